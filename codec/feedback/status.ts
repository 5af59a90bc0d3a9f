import type { Stream } from '../stream/Stream.js';
import { PARITY_STEPS } from './downlink.js';
import type { KnownDevice } from './KnownDevice.js';
import type { KnownListener } from './KnownListener.js';

/** See "When a device does not answer" in docs/feedback.md. */
export type FeedbackTrouble = 'not-known-to-listen' | 'no-room' | 'deaf' | 'long-downlinks-dropped' | 'downlinks-lost';

/** What the decoder knows of a device that listens. */
export interface FeedbackStatus {
  /** Parity segments per frame that the device is known to have been given. Undefined if it uses its own. */
  readonly parity: number | undefined;
  /** How many readings are missing and not given up. */
  readonly backlog: number;
  /** How many readings the device keeps. */
  readonly history: number;
  /** Why feedback is not working, or not well. Absent if it is. */
  readonly trouble?: FeedbackTrouble;
  readonly lastRequest?: {
    readonly time: number;
    readonly parity: number;
    /** How many readings it asked for. */
    readonly readings: number;
    readonly answered: boolean;
  };
}

export function feedbackStatusOf(stream: Stream, listener: KnownListener, device?: KnownDevice): FeedbackStatus {
  const { taken, pending, history } = listener;
  const sent = pending[0] ?? taken;
  const time = device?.budget.lastSent ?? 0;
  return {
    parity: taken && listener.leaseEnd(taken) > stream.head ? taken.parity / PARITY_STEPS : undefined,
    backlog: stream.backlog,
    history,
    trouble: listener.listens && device ? troubleOf(stream, device) : 'not-known-to-listen',
    lastRequest: sent && { time, parity: sent.parity / PARITY_STEPS, readings: sent.asked, answered: sent === taken },
  };
}

function troubleOf({ shape }: Stream, { room, answers }: KnownDevice): FeedbackTrouble | undefined {
  if (room.crampedAt > 0 || (room.triedResending && room.slots(shape, 0) === 0)) return 'no-room';
  if (answers.isDeaf) return 'deaf';
  // The newest request may still be on its way.
  if (answers.unanswered > 3 || answers.share < 1 / 2) return 'downlinks-lost';
  return answers.dropsLong ? 'long-downlinks-dropped' : undefined;
}
