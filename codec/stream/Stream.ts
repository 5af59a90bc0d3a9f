import { type KnownListener, USUAL_HISTORY } from '../feedback/KnownListener.js';
import type { Resent } from '../formats/extension.js';
import type { Frame } from '../formats/Frame.js';
import { clockIn, readingIn } from '../formats/record.js';
import { latestStart } from '../formats/sequence.js';
import type { LossReason, Output, Received, Recovered } from '../outputs.js';
import { CLOCK_SIZE, type Shape, sameShape } from '../settings.js';
import type { Solved, Solver } from '../solver/Solver.js';
import { Digests, digestOf } from './Digests.js';
import { Equations } from './Equations.js';
import { type Identity, streamId } from './identity.js';
import { Ledger } from './Ledger.js';
import { Pace } from './Pace.js';
import { Sessions } from './Sessions.js';
import { Timeline } from './Timeline.js';

/** Readings that have left a device's history are reported this many at a time, and not one with each frame. */
const LOSS_BATCH = 64;
/** An ended stream is remembered for 15 days, a little longer than a failure queue can hold one of its uplinks. */
export const MEMORY_MS = 15 * 24 * 3600 * 1000;
/** The same in frames, at one a minute. Counting frames means that no wrong clock can change what is reported. */
export const MEMORY_FRAMES = MEMORY_MS / 60_000;
export const REMNANT_SESSIONS = 4;

export type Parts = Pick<Stream, 'head' | 'ledger' | 'timeline' | 'digests' | 'equations' | 'pace'>;
export type Order = 'later' | 'earlier' | 'unknown';

/** What is kept of a stream that had to make room, so that its readings up to `head` are not reported again. */
export interface Remnant {
  readonly marker: number;
  readonly head: number;
  /** Hashes of its last few sessions. */
  readonly sessions: readonly number[];
}

/** How a stream begins. */
export interface Opening extends Identity {
  /** Earlier readings are not reported when recovered, since another stream may have delivered them. */
  readonly reportFrom: number;
  /** Earlier readings are not reported as lost. */
  readonly expectFrom: number;
}

/** The readings of one boot, or of part of one. Older formats override what differs for them, in `CountedStream`. */
export class Stream {
  readonly shape: Shape;
  readonly marker: number;
  readonly nonce: number | undefined;
  readonly first: number;
  readonly openedAt: number;
  /** The sequence of the boot's first reading, once a frame has shown it. */
  start: number | undefined;
  /** The newest sequence. */
  head: number;
  readonly ledger: Ledger;
  readonly timeline: Timeline;
  readonly digests: Digests;
  readonly equations: Equations;
  readonly pace: Pace;

  /** Whether a later stream has taken over. Late frames still find this one. */
  ended = false;
  /** How many new frames other streams have taken since this one took its last. */
  idle = 0;
  /** When another boot began to use the same sequences. Frames heard since then are not this stream's. */
  sealedAt: number | undefined;
  /** Whether parity has shown that its newest frames are misplaced. It then takes no more past its head. */
  broken = false;
  /** Set if the device listens and the decoder has feedback. Then a reading is open while the device has it. */
  listener: KnownListener | undefined;
  sessions = new Sessions();

  constructor(
    identity: Identity,
    parts: Parts,
    readonly id: string = streamId(identity),
  ) {
    this.shape = identity.shape;
    this.marker = identity.marker;
    this.nonce = identity.nonce;
    this.first = identity.first;
    this.openedAt = identity.openedAt;
    this.start = identity.start;
    this.head = parts.head;
    this.ledger = parts.ledger;
    this.timeline = parts.timeline;
    this.digests = parts.digests;
    this.equations = parts.equations;
    this.pace = parts.pace;
  }

  get headTime(): number {
    return this.timeline.headTime;
  }

  /**
   * From which sequence on the device is asked for what is missing. That can be before the first reading that is
   * expected: a device that was first heard late in its boot has lost nothing, but it may still have those readings.
   */
  get askFrom(): number {
    const { listener, first } = this;
    if (!listener?.listens) return Infinity;
    const start = this.start ?? Math.min(latestStart(first), listener.startedBy ?? first);
    return Math.max(start, first - (listener.toldHistory || USUAL_HISTORY));
  }

  /** How many readings are missing and not given up. */
  get backlog(): number {
    return this.ledger.openCount(this.askFrom);
  }

  /** Whether the stream is of a boot whose number was used before, as after a reflash. */
  get repeatsBoot(): boolean {
    return this.nonce !== undefined;
  }

  /** Whether this boot came after `other`. Markers tell only if they are from a boot counter that never repeated. */
  orderTo(other: Stream, _listedAfter: boolean): Order {
    const numbered = [this, other].every(({ start, nonce }) => start === 0 && nonce === undefined);
    if (!numbered || this.marker === other.marker) return 'unknown';
    return this.marker > other.marker ? 'later' : 'earlier';
  }

  beginsIn({ first, head }: Stream): boolean {
    return this.first >= first && this.first <= head;
  }

  /** Whether the frame has this stream's marker and settings. */
  resembles(frame: Pick<Frame, 'marker' | 'shape'>): boolean {
    return this.marker === frame.marker && sameShape(this.shape, frame.shape);
  }

  /** How a frame's reading compares with what is remembered of `sequence`. `similar` means that its digest agrees. */
  compare(sequence: number, { record }: Frame): 'same' | 'similar' | 'different' | 'unknown' {
    const rough = this.digests.agrees(sequence, sequence - (this.start ?? 0), record, this.first, this.head);
    const exact = this.equations.solver?.agrees(sequence, record);
    // Check both: the delivered reading may have been kept out of the equations, which then hold another one.
    if (rough === false || exact === false) return 'different';
    return exact ? 'same' : rough ? 'similar' : 'unknown';
  }

  /** Moves the head to a frame's sequence without delivering anything. `fCnts` is for {@link Pace.note}. */
  advance(sequence: number, frame: Frame, time: number, fCnts = 0): void {
    this.pace.note(sequence - this.head, sequence - this.first, time - this.headTime, fCnts);
    this.timeline.addHead(sequence, time, this.ledger);
    this.ledger.addMissing(this.head + 1, sequence);
    this.head = sequence;
    this.digests.head = digestOf(frame.record);
  }

  deliver(reading: Received, frame: Frame, outputs: Output[]): void {
    const { sequence } = reading;
    if (sequence < this.head && this.ledger.isOpen(sequence)) this.timeline.addLate(sequence, reading.time);
    this.start ??= frame.start;
    this.ledger.expect(sequence);
    this.ledger.deliver(sequence);
    this.digests.noteEarly(sequence - (this.start ?? 0), frame.record);
    if (sequence < this.head && this.isInHole(sequence)) this.digests.noteOther(sequence, frame.record);
    outputs.push(reading);
  }

  /** Reports the readings that the device has sent again and that are still missing. False if there are none. */
  takeResent(resent: readonly Resent[], outputs: Output[]): boolean {
    const before = outputs.length;
    for (const { sequence, record } of resent) {
      if (!this.ledger.isMissing(sequence)) continue;
      if (this.equations.solver?.learn(sequence, record) === false) this.contradict();
      if (!this.ledger.isOpen(sequence)) this.timeline.reopen(this.ledger, this.first, this.openedAt);
      outputs.push(this.recover({ sequence, reading: record }, 'resend'));
    }
    return outputs.length > before;
  }

  /** Reports the readings that are determined and still wanted, then gives up those that have waited `maxDelay`. */
  settle(maxDelay: number, outputs: Output[]): void {
    const { ledger, head, equations } = this;
    const solved = equations.harvest();
    if (!solved || (this.shape.timed && solved.some(({ reading }) => reading.length < CLOCK_SIZE))) {
      this.contradict();
    } else {
      for (let i = 0; i < solved.length; i++) {
        const one = solved[i];
        if (one.sequence >= head - maxDelay && ledger.isOpen(one.sequence)) outputs.push(this.recover(one, 'parity'));
      }
    }
    if (this.listener) {
      const gone = head - Math.max(this.listener.history, maxDelay);
      this.giveUp(Math.max(gone - (gone & (LOSS_BATCH - 1)) - 1, ledger.overflow), 'left-history', outputs);
      this.timeline.thin(head - maxDelay, ledger);
    } else {
      this.giveUp(head - maxDelay, 'max-delay', outputs, equations.solver);
    }
    equations.solver?.truncate(head - maxDelay + 1);
  }

  /** Parity disagrees with known readings, so some frame up to the head is misplaced. None of them is used again. */
  contradict(): void {
    // A step is in doubt only where a new session may have begun another boot, and now it seems that one has.
    this.broken ||= this.equations.inDoubt;
    this.equations.forget();
    this.equations.barrier = this.head + 1;
  }

  /** The caller's store holds another reading at `sequence` than the frame that was just placed there. */
  dispute(sequence: number): void {
    // Forget this frame's digest, so that the stored reading's frame can still take the place when it is retried.
    if (sequence === this.head && this.ledger.isMissing(sequence)) this.digests.head = 0;
    this.contradict();
  }

  /** Gives up every open gap and forgets the readings and equations. */
  end(outputs: Output[], _lastHeard: number, _successor?: Stream): void {
    this.giveUp(this.head, 'stream-ended', outputs);
    this.equations.forget();
    this.listener = undefined;
    this.ended = true;
  }

  /** Makes an ended stream the live one again. */
  resume(): void {
    this.ended = false;
  }

  /** Whether the stream has ended so long ago that no frame of it can still come. */
  isOutlived(_age: number, _maxDelay: number): boolean {
    return this.idle > MEMORY_FRAMES;
  }

  remnant(): Remnant | undefined {
    const sessions = this.sessions.spans.slice(-REMNANT_SESSIONS).map(({ session }) => session);
    return { marker: this.marker, head: Math.max(this.head, this.ledger.settledUpTo), sessions };
  }

  /** Hands the newest session and the gap before it to `heir`, whose boot they turned out to be from. */
  handOver(heir: Stream): void {
    const [before, newest] = this.sessions.spans.slice(-2);
    if (!newest) return;
    const missing = this.ledger.missingRuns();
    heir.ledger.deliverAll(before.last + 1, Math.min(this.head, heir.first - 1), missing);
    this.ledger.deliverAll(before.last + 1, this.head, []);
    this.sessions.spans.pop();
  }

  /** Takes no frame that is heard from `time` on. */
  seal(time: number): void {
    this.sealedAt ??= time;
    this.equations.forget();
  }

  protected isInHole(sequence: number): boolean {
    return this.sessions.isInHole(sequence);
  }

  private giveUp(last: number, reason: LossReason, outputs: Output[], solver?: Solver): void {
    for (const [firstSequence, lastSequence] of this.ledger.giveUp(last, solver)) {
      // No frame arrived within a run, so all of its readings have the same bounds.
      const { earliest, latest } = this.timeline.estimate(firstSequence, this.pace.interval);
      outputs.push({ type: 'lost', stream: this.id, firstSequence, lastSequence, reason, earliest, latest });
    }
  }

  private recover({ sequence, reading: record }: Solved, via: Recovered['via']): Recovered {
    const { timed } = this.shape;
    const headRecord = timed ? this.equations.solver?.readingAt(this.head) : undefined;
    const age = headRecord && 1000 * ((clockIn(headRecord) - clockIn(record)) | 0);
    const { time, earliest, latest } = this.timeline.estimate(sequence, this.pace.interval, age);
    this.ledger.deliver(sequence);
    this.digests.noteEarly(sequence - (this.start ?? 0), record);
    if (this.isInHole(sequence)) this.digests.noteOther(sequence, record);
    return {
      type: 'recovered',
      via,
      stream: this.id,
      sequence,
      payload: timed ? readingIn(record) : record,
      delayFrames: this.head - sequence,
      time,
      earliest,
      latest,
    };
  }
}

/** The parts of a new stream whose head is `frame`, with its reading still to be delivered. */
export function firstParts(opening: Opening, frame: Frame, earlier: readonly Stream[]): Parts {
  const { first: head, reportFrom } = opening;
  const previous = earlier.at(-1);
  const ledger = new Ledger(reportFrom, opening.expectFrom);
  const timeline = new Timeline(Math.max(0, ...earlier.map(({ headTime }) => headTime)));
  const digests = new Digests();
  const equations = new Equations(opening.shape, previous?.equations.isVaried);
  ledger.addMissing(0, head);
  timeline.addHead(head, opening.openedAt, ledger);
  digests.first = digests.head = digestOf(frame.record);
  // If two frames have claimed one place, the parity of later frames may cover either. So neither enters the equations.
  const contested = earlier.some((other) => other.resembles(frame) && (other.broken || other.sealedAt !== undefined));
  if (contested && reportFrom === head) equations.barrier = head + 1;
  return { head, ledger, timeline, digests, equations, pace: previous?.pace.copy() ?? new Pace() };
}
