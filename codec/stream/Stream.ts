import type { Reader, Writer } from '../bytes.js';
import type { Frame } from '../formats/Frame.js';
import { hashBytes, mix } from '../hash.js';
import type { Output, Received } from '../outputs.js';
import { FORMATS, LIMITS, PROFILES, type Shape, sameShape } from '../settings.js';
import { NOTHING, reachOf, type Solved, Solver } from '../solver/Solver.js';
import { Ledger } from './Ledger.js';
import { Prints } from './Prints.js';
import type { Placement } from './placement.js';
import { Timeline } from './Timeline.js';
import { MAX_TIME, type Sighting, Track } from './Track.js';

/** Parities that must reduce to zero before a doubtful stream recovers readings again. */
const CHECKS_TO_CONFIRM = 2;

export interface Opening {
  readonly position: number;
  readonly nonce: number;
  /** Earlier readings are not reported when recovered, since another stream may have delivered them. */
  readonly reportFrom: number;
  /** Earlier readings are not reported as lost. */
  readonly expectFrom: number;
  /** The opening frame is at odds with another stream, so it may not belong with the frames to come either. */
  readonly disputed: boolean;
  readonly doubtful: boolean;
  readonly pace: number;
  readonly lastHeard: number;
}

/** Makes stream ids differ, and come out the same when an uplink is processed again. */
export function nonceOf(frame: Frame, sighting: Sighting): number {
  return mix(mix(hashBytes(frame.bytes) ^ (sighting.fCnt ?? 0)) + (sighting.time % 1000)) >>> 0;
}

export function streamId(openedAt: number, nonce: number): string {
  return hex32(Math.floor(openedAt / 1000)) + hex32(nonce);
}

/** One run of readings whose equations may meet: one boot of a device, or part of one. */
export class Stream {
  /** Sorts by the time at which the stream opened. */
  readonly id: string;
  /** When a stream with the same marker took over. From then on this one only takes stragglers, and solves nothing. */
  sealedAt: number | undefined;
  /** It learnt of its last rejoin only when a later stream had taken over. */
  rejoinedLate = false;
  private solver: Solver | undefined;
  private disputed = false;
  private checksOwed = 0;

  private constructor(
    readonly shape: Shape,
    readonly marker: number,
    readonly nonce: number,
    readonly track: Track,
    readonly ledger: Ledger,
    private readonly timeline: Timeline,
    private readonly prints: Prints,
  ) {
    this.id = streamId(track.openedAt, nonce);
  }

  /** A stream whose head is `frame`, with that frame's reading still to be delivered. */
  static open(frame: Frame, sighting: Sighting, opening: Opening): Stream {
    const { position } = opening;
    const track = new Track(position, sighting.time, sighting, opening.pace);
    const ledger = new Ledger(opening.reportFrom, opening.expectFrom);
    const timeline = new Timeline(opening.lastHeard);
    const stream = new Stream(frame.shape, frame.marker, opening.nonce, track, ledger, timeline, new Prints());
    stream.disputed = opening.disputed;
    stream.checksOwed = opening.doubtful ? CHECKS_TO_CONFIRM : 0;
    ledger.addMissing(0, position);
    timeline.addHead(position, sighting.time, ledger);
    stream.prints.noteHead(frame.reading, true);
    return stream;
  }

  get equations(): number {
    return this.solver?.equations ?? 0;
  }

  accepts(frame: Frame): boolean {
    return this.marker === frame.marker && sameShape(this.shape, frame.shape);
  }

  /** How `reading` compares with what is remembered of `position`. */
  compare(position: number, reading: Uint8Array): 'same' | 'similar' | 'different' | 'unknown' {
    const exact = this.solver?.agrees(position, reading);
    if (exact !== undefined) return exact ? 'same' : 'different';
    const rough = this.prints.agrees(position, reading, this.track.first, this.track.head.position);
    if (rough === undefined) return 'unknown';
    return rough ? 'similar' : 'different';
  }

  /** Moves the head to a new position without delivering anything. `reading` is undefined if it is in dispute. */
  claim(placement: Placement, sighting: Sighting, reading: Uint8Array | undefined): void {
    // Past the solver's reach, no old reading can meet a new one, so there is nothing to confirm.
    if (placement.position - this.track.head.position > reachOf(this.shape)) this.checksOwed = 0;
    else if (placement.doubtful) this.checksOwed = CHECKS_TO_CONFIRM;
    this.timeline.addHead(placement.position, sighting.time, this.ledger);
    this.ledger.addMissing(this.track.head.position + 1, placement.position);
    this.track.advance(placement.position, sighting, placement.basis === 'rejoin');
    this.prints.noteHead(reading, false);
  }

  /**
   * Runs the elimination on a frame. Returns the readings that it determines, `unchanged` if the frame says nothing
   * new, or `contradiction` if it cannot belong with the frames before it.
   */
  solve(frame: Frame, position: number): readonly Solved[] | 'unchanged' | 'contradiction' {
    if (this.sealedAt !== undefined || (this.disputed && position <= this.track.first)) return 'unchanged';
    const fresh = position > this.track.head.position || this.ledger.isMissing(position);
    if (!this.solver && !fresh) return 'unchanged';
    this.solver ??= Solver.startingAt(this.shape, position);
    this.solver.checks = 0;
    const verdict = this.solver.absorb(frame, position);
    if (verdict === 'contradiction') return verdict;
    if (verdict === 'redundant') return 'unchanged';
    if (this.checksOwed > 0) {
      if (position >= this.track.head.position) this.checksOwed = Math.max(0, this.checksOwed - this.solver.checks);
      if (this.checksOwed > 0) return NOTHING;
    }
    return this.solver.harvest() ?? 'contradiction';
  }

  deliver(reading: Received, outputs: Output[]): void {
    const position = reading.sequence;
    if (position < this.track.head.position && this.ledger.isOpen(position))
      this.timeline.addLate(position, reading.time);
    this.ledger.expect(position);
    this.ledger.deliver(position);
    this.prints.note(position, reading.payload);
    outputs.push(reading);
  }

  /** Reports the solved readings that are still wanted, then gives up those that have waited `maxDelay` frames. */
  settle(solved: readonly Solved[], maxDelay: number, outputs: Output[]): void {
    const { ledger, solver } = this;
    const head = this.track.head.position;
    for (const { position, reading } of solved) {
      if (position < head - maxDelay || !ledger.isOpen(position)) continue;
      const { time, earliest, latest } = this.timeline.estimate(position, this.track.pace);
      ledger.deliver(position);
      this.prints.note(position, reading);
      outputs.push({
        type: 'recovered',
        stream: this.id,
        sequence: position,
        payload: reading,
        delayFrames: head - position,
        time,
        earliest,
        latest,
      });
    }
    ledger.giveUp(head - maxDelay, this.id, 'max-delay', outputs, solver);
    solver?.truncate(head - maxDelay + 1);
  }

  /** Gives up every open gap and forgets the readings and equations. The stream can still take frames. */
  end(outputs: Output[]): void {
    this.ledger.giveUp(this.track.head.position, this.id, 'stream-ended', outputs);
    this.forget();
  }

  seal(time: number): void {
    this.sealedAt ??= time;
    this.forget();
  }

  /** Forgets the readings and equations. Open gaps stay open. */
  forget(): void {
    this.solver = undefined;
  }

  /** See "Stream" in docs/state-format.md. */
  save(writer: Writer): void {
    const { shape, track } = this;
    writer.byte((FORMATS.indexOf(shape.format) << 6) | (PROFILES.indexOf(shape.profile) << 3) | (shape.segments - 1));
    writer.byte(shape.window);
    writer.byte(shape.degree);
    writer.byte(shape.readingSize);
    writer.byte(this.marker);
    writer.fixed(this.nonce, 4);
    writer.byte(
      (this.rejoinedLate ? 16 : 0) | (this.checksOwed << 2) | (this.disputed ? 2 : 0) | (this.solver ? 1 : 0),
    );
    writer.optional(this.sealedAt);
    track.save(writer);
    this.ledger.save(writer, track.head.position);
    this.timeline.save(writer, this.ledger);
    this.prints.save(writer);
    this.solver?.save(writer);
  }

  static load(reader: Reader): Stream {
    const shape = loadShape(reader);
    const marker = reader.byte();
    const nonce = reader.fixed(4);
    const flags = reader.unsigned(31);
    const sealedAt = reader.optional(MAX_TIME);
    const track = Track.load(reader);
    const ledger = Ledger.load(reader, track.head.position);
    const timeline = Timeline.load(reader, track.head);
    const stream = new Stream(shape, marker, nonce, track, ledger, timeline, Prints.load(reader));
    stream.sealedAt = sealedAt;
    stream.rejoinedLate = (flags & 16) !== 0;
    stream.checksOwed = (flags >> 2) & 3;
    stream.disputed = (flags & 2) !== 0;
    if (flags & 1) stream.solver = Solver.load(reader, shape, track.head.position);
    return stream;
  }
}

function loadShape(reader: Reader): Shape {
  const kind = reader.byte();
  const shape: Shape = {
    format: FORMATS[kind >> 6],
    profile: PROFILES[(kind >> 3) & 7],
    window: reader.byte(),
    degree: reader.byte(),
    segments: (kind & 7) + 1,
    readingSize: reader.byte(),
  };
  const known = shape.format !== undefined && shape.profile !== undefined;
  reader.check(known && shape.window >= 1 && shape.window <= LIMITS.window, 'a stream has an unknown code');
  return shape;
}

function hex32(value: number): string {
  return value.toString(16).padStart(8, '0');
}
