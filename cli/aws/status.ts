import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import {
  type FeedbackStatus,
  type FeedbackTrouble,
  type FrameVersion,
  MendError,
  type Shape,
} from '../../codec/index.js';
import type { SettingsOutput } from '../../infra/outputs.js';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { isoTime } from '../../lambdas/events/build.js';
import type { RestartCause } from '../../lambdas/events/types.js';
import { RESTART_REASONS } from '../../lambdas/RestartMonitor.js';
import { STATE_PREFIX } from '../../lambdas/store/items.js';
import { savedStateOf } from '../../lambdas/store/StateStore.js';
import { CommandError } from '../errors.js';
import { EXIT_BAD_INPUT, note, percent, write } from '../output.js';
import type { Connection } from './connect.js';
import { TableReader } from './TableReader.js';

/** A backlog can have a thousand runs. `--json` has them all. */
const GAPS_SHOWN = 12;

const TROUBLES: Readonly<Record<FeedbackTrouble, string>> = {
  'not-known-to-listen': 'The device has not shown yet whether it listens. Its frames may have no room to say so.',
  'no-room': 'Its frames have no room to resend a reading. It needs a faster data rate, or a shorter reading.',
  deaf: 'It answers no downlink, and is now asked about once a day. Check that it listens on the port that they go to.',
  'long-downlinks-dropped':
    'Only downlinks of up to 11 bytes reach it, so it is sent those. Its data rate may carry no more.',
  'downlinks-lost': 'Most downlinks do not reach it, or its answers are lost. They are being repeated.',
};

type Request = NonNullable<FeedbackStatus['lastRequest']>;

export interface PortFeedback {
  /** Parity segments a frame that the device is known to have been given. Null if it uses its own. */
  readonly parity: number | null;
  readonly backlog: number;
  readonly history: number;
  /** Absent while feedback works. */
  readonly trouble?: { readonly cause: FeedbackTrouble; readonly reason: string };
  readonly lastRequest: (Omit<Request, 'time'> & { readonly time: string }) | null;
}

export interface PortStatus {
  readonly devEui: string;
  readonly fPort: number;
  readonly stream: string;
  /** Absent in the DaRe format. */
  readonly frameVersion?: FrameVersion;
  readonly timed: boolean;
  readonly code: Shape;
  readonly rate: number;
  readonly lastHeard: string;
  readonly lastSequence: number;
  /** The longest that a reading has lately taken. Absent if that is not known yet. */
  readonly longestIntervalSeconds?: number;
  /** Totals over the life of the state. */
  readonly received: number;
  readonly recovered: number;
  readonly lost: number;
  readonly recentLoss: number;
  readonly degraded: boolean;
  /** Absent unless the device keeps starting new streams. */
  readonly restarting?: { readonly cause: RestartCause; readonly reason: string };
  readonly openGaps: readonly (readonly [number, number])[];
  /** Absent unless the port has feedback and the device listens, or may. */
  readonly feedback?: PortFeedback;
  readonly stateBytes: number;
}

/** Undefined if the state has yet to take a frame. Throws if it cannot be read. */
export function statusOf(item: Record<string, unknown>): PortStatus | undefined {
  const saved = savedStateOf(item);
  const { decoder, link } = DeviceState.open(saved);
  const status = decoder.status();
  const { cause } = link.restarts;
  return (
    status && {
      devEui: String(item.devEui),
      fPort: Number(String(item.sk).slice(STATE_PREFIX.length)),
      stream: status.stream,
      frameVersion: status.shape.format === 'dare' ? undefined : (status.shape.version ?? 1),
      timed: status.shape.timed ?? false,
      code: status.shape,
      rate: +link.rate.toFixed(3),
      lastHeard: isoTime(status.lastTime),
      lastSequence: status.lastSequence,
      longestIntervalSeconds: status.longestInterval / 1000 || undefined,
      received: link.received,
      recovered: link.recovered,
      lost: link.lost,
      recentLoss: +link.loss.toFixed(3),
      degraded: link.degraded,
      restarting: cause && { cause, reason: RESTART_REASONS[cause] },
      openGaps: status.openGaps,
      feedback: status.feedback && feedbackOf(status.feedback),
      stateBytes: saved.decoder.length + saved.link.length,
    }
  );
}

function feedbackOf({ parity, backlog, history, trouble: cause, lastRequest }: FeedbackStatus): PortFeedback {
  const request = lastRequest && { ...lastRequest, time: isoTime(lastRequest.time) };
  const trouble = cause && { cause, reason: TROUBLES[cause] };
  return { parity: parity ?? null, backlog, history, trouble, lastRequest: request ?? null };
}

export async function printStatus({ deployment, config }: Connection, devEui: string, json: boolean): Promise<void> {
  const { ports }: SettingsOutput = JSON.parse(deployment.Settings);
  const items = await new TableReader(new DynamoDBClient(config), deployment.TableName).states(devEui);
  if (items.length === 0) {
    throw new CommandError(`no coded uplink of ${devEui} has been seen; check its destination and its port`);
  }
  for (const item of items) {
    try {
      const status = statusOf(item);
      const downlinkPort = ports.find(({ port }) => port === status?.fPort)?.feedback?.downlinkPort;
      if (status) await write(json ? `${JSON.stringify(status)}\n` : describe(status, downlinkPort));
    } catch (error) {
      if (!(error instanceof MendError)) throw error;
      note(`${item.sk}: ${error.message}`);
      process.exitCode = EXIT_BAD_INPUT;
    }
  }
}

/** How many readings are in open gaps, and how many the device has sent with those. */
export function countsOf({ received, recovered, lost, openGaps }: PortStatus): { backlog: number; sent: number } {
  const backlog = openGaps.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  return { backlog, sent: received + recovered + lost + backlog };
}

function describe(status: PortStatus, downlinkPort = status.fPort): string {
  const { code, received, recovered, lost, openGaps } = status;
  const { sent } = countsOf(status);
  const gaps = openGaps.slice(0, GAPS_SHOWN).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  if (openGaps.length > GAPS_SHOWN) gaps.push(`and ${openGaps.length - GAPS_SHOWN} more`);
  const size = code.readingSize ? `${code.readingSize} bytes` : 'varying length';
  const format = status.frameVersion ? `${status.frameVersion}, ${status.timed ? 'timed' : 'not timed'}` : 'DaRe';
  const elsewhere =
    downlinkPort === status.fPort ? '' : `  Downlinks   go to port ${downlinkPort}, where the firmware must listen\n`;
  const restarting = status.restarting ? `  Restarting  ${status.restarting.reason}\n` : '';
  return `${status.devEui}, port ${status.fPort}
${restarting}  Last heard  ${status.lastHeard} (stream ${status.stream}, sequence ${status.lastSequence})
  Format      ${format}
  Code        ${code.format === 'dare' ? 'DaRe' : `${code.profile}, window ${code.window}`}, rate ${status.rate}, readings of ${size}
  Loss        ${percent(sent - received, sent)} of ${sent} frames, ${percent(status.recentLoss, 1)} lately${status.degraded ? ' (degraded)' : ''}
  Readings    ${received} received, ${recovered} recovered, ${lost} lost: ${percent(received + recovered, sent)} delivered
  Open gaps   ${gaps.join(', ') || 'none'}
${status.feedback ? describeFeedback(status.feedback) + elsewhere : ''}  State       ${status.stateBytes} bytes
`;
}

function describeFeedback({ parity, backlog, history, trouble, lastRequest: request }: PortFeedback): string {
  const asked = request && `${request.time}, for parity ${request.parity} and ${request.readings} readings`;
  return `  Parity      ${parity === null ? "the firmware's own" : `${parity} segments a frame, set by feedback`}
  Backlog     ${backlog} readings, of a history of ${history}
  Request     ${request ? `${asked}: ${request.answered ? 'answered' : 'not answered yet'}` : 'none yet'}
${trouble ? `  Trouble     ${trouble.reason}\n` : ''}`;
}
