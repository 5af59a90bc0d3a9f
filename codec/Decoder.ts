import { checkChoice, checkInteger } from './errors.js';
import type { Frame } from './formats/Frame.js';
import { parseFrame } from './formats/index.js';
import { hashText } from './hash.js';
import type { Evidence, Outcome, Output, Received } from './outputs.js';
import { DEFAULT_MAX_DELAY, FORMATS, type FormatName, LIMITS, type Shape, sameShape } from './settings.js';
import { NOTHING, reachOf, type Solved } from './solver/Solver.js';
import { loadStreams, MAX_STREAMS, saveStreams } from './state.js';
import { findMatch, lastHeard, type Match, planOpening } from './stream/matching.js';
import { Stream } from './stream/Stream.js';
import { MAX_FCNT, MAX_TIME, type Sighting } from './stream/Track.js';

/** An ended stream is remembered a little longer than a failure queue can hold one of its uplinks. */
const STREAM_MEMORY = 15 * 24 * 3600 * 1000;

export interface DecoderOptions {
  /** @default 'mend' */
  readonly format?: FormatName;
  /** A reading that is not rebuilt within this many frames is given up. @default 128 */
  readonly maxDelay?: number;
}

/** A look at the stream that a decoder is following. */
export interface StreamStatus {
  readonly stream: string;
  readonly shape: Shape;
  readonly lastSequence: number;
  readonly lastTime: number;
  /** First and last sequence of each run of readings that may still be recovered. */
  readonly openGaps: readonly (readonly [number, number])[];
  readonly equations: number;
}

/**
 * Rebuilds the readings of one device on one port, through reboots, duplicates and late frames.
 *
 * @example
 * const decoder = saved ? Decoder.load(saved) : new Decoder();
 * for (const output of decoder.push(frame, { fCnt, session: devAddr, time }).outputs) console.log(output);
 * saved = decoder.save();
 */
export class Decoder {
  private readonly format: FormatName;
  private readonly maxDelay: number;
  /** From the oldest to the current one. */
  private streams: Stream[] = [];

  constructor(options: DecoderOptions = {}) {
    this.format = checkChoice('format', options.format ?? 'mend', FORMATS);
    this.maxDelay = checkInteger('maxDelay', options.maxDelay ?? DEFAULT_MAX_DELAY, 1, LIMITS.maxDelay);
  }

  /**
   * A decoder that carries on from {@link save}. The options need not be those it was saved under.
   * Throws a `StateError` or a `NewerStateError`.
   */
  static load(state: Uint8Array, options?: DecoderOptions): Decoder {
    const decoder = new Decoder(options);
    decoder.streams = loadStreams(state);
    return decoder;
  }

  save(): Uint8Array {
    return saveStreams(this.streams);
  }

  /** Decodes one uplink payload. A `FrameError` leaves the decoder as it was. */
  push(payload: Uint8Array, evidence: Evidence = {}): Outcome {
    const frame = parseFrame(payload, this.format, evidence);
    const sighting = toSighting(evidence);
    let outcome: Outcome | undefined;
    while (!outcome) outcome = this.step(frame, sighting);
    return outcome;
  }

  /**
   * Like {@link push}, for callers that hand out outputs before they save the state. Where the frame's stream or
   * sequence rests on a judgement that other frames could change, this only records the judgement and returns
   * undefined. Save the state and offer the frame again; it then gets the same place however often it is redone.
   */
  offer(payload: Uint8Array, evidence: Evidence = {}): Outcome | undefined {
    return this.step(parseFrame(payload, this.format, evidence), toSighting(evidence));
  }

  /**
   * Gives a frame a stream of its own, in which nothing before it is reported. For callers who know better than the
   * state: their store holds other bytes at the frame's place, or the state was lost. Save, then offer the frame.
   */
  dispute(payload: Uint8Array, evidence: Evidence = {}): void {
    const frame = parseFrame(payload, this.format, evidence);
    const sighting = toSighting(evidence);
    const match = findMatch(this.streams, frame, sighting);
    const opening = planOpening(this.streams, frame, sighting, match?.stream);
    if (match && match.placement.position > match.stream.track.head.position) {
      // The other frame has not reached the state yet. Keep its place.
      match.stream.claim(match.placement, sighting, undefined);
    }
    match?.stream.seal(sighting.time);
    const { position } = opening;
    this.add(
      Stream.open(frame, sighting, match ? opening : { ...opening, reportFrom: position, expectFrom: position }),
    );
  }

  /** Drops all readings and equations, which leaves a state of a few bytes per open gap. Less is then recovered. */
  shed(): void {
    for (const stream of this.streams) stream.forget();
  }

  /** The id of the stream being followed. Undefined before the first frame. */
  get stream(): string | undefined {
    return this.streams.at(-1)?.id;
  }

  /**
   * First and last sequence of each run of a stream's readings that are not known to have come out, whether open,
   * given up or forgotten. The last run is endless.
   */
  undelivered(stream: string): (readonly [number, number])[] {
    const found = this.streams.find(({ id }) => id === stream);
    return found ? [...found.ledger.missingRuns(), [found.track.head.position + 1, Infinity]] : [[0, Infinity]];
  }

  /** Undefined before the first frame. */
  status(): StreamStatus | undefined {
    const stream = this.streams.at(-1);
    if (!stream) return undefined;
    const { position, time } = stream.track.head;
    const { id, shape, equations } = stream;
    return { stream: id, shape, lastSequence: position, lastTime: time, openGaps: stream.ledger.openRuns(), equations };
  }

  private step(frame: Frame, sighting: Sighting): Outcome | undefined {
    const match = findMatch(this.streams, frame, sighting);
    if (!match || match.kind === 'conflict') return this.open(frame, sighting, match?.stream);

    const { stream, placement } = match;
    const advance = placement.position - stream.track.head.position;
    const judged = placement.basis === 'rejoin' || (placement.basis === 'inferred' && advance > reachOf(stream.shape));
    if (advance > 0 && (judged || placement.doubtful)) {
      stream.claim(placement, sighting, frame.reading);
      if (placement.basis === 'rejoin') stream.rejoinedLate = stream.id !== this.stream;
      return undefined;
    }

    const solved = match.trusted ? stream.solve(frame, placement.position) : 'unchanged';
    if (solved === 'contradiction') {
      // The equations hold part of this frame now, whichever side was wrong.
      stream.forget();
      return this.open(frame, sighting, stream);
    }
    if (advance > 0) stream.claim(placement, sighting, frame.reading);
    return this.report(match, frame, sighting, solved === 'unchanged' ? undefined : solved);
  }

  private report(match: Match, frame: Frame, sighting: Sighting, solved: readonly Solved[] | undefined): Outcome {
    const { stream, kind, placement } = match;
    const reading: Received = {
      type: 'received',
      stream: stream.id,
      sequence: placement.position,
      payload: frame.reading,
      delayFrames: 0,
      time: sighting.time,
    };
    const outputs: Output[] = [];
    const changed = kind === 'new' || solved !== undefined;
    if (kind === 'new') {
      if (this.streams.length > 1) this.endEarlierStreams(stream, placement.position, outputs);
      stream.deliver(reading, outputs);
    }
    if (changed) stream.settle(solved ?? NOTHING, this.maxDelay, outputs);
    return {
      status: kind === 'duplicate' || kind === 'presumed-duplicate' ? kind : 'accepted',
      frame,
      reading,
      outputs,
      changed,
    };
  }

  private open(frame: Frame, sighting: Sighting, rival: Stream | undefined): undefined {
    const opening = planOpening(this.streams, frame, sighting, rival);
    // A frame from before the rival began is a straggler of an earlier boot, and no reason to distrust it.
    if (rival && sighting.time >= rival.track.openedAt) rival.seal(sighting.time);
    this.add(Stream.open(frame, sighting, opening));
    return undefined;
  }

  private add(stream: Stream): void {
    const { streams } = this;
    if (streams.length === MAX_STREAMS) {
      const earlier = streams.slice(0, -1);
      const stalest = earlier.reduce((a, b) => (b.track.head.time < a.track.head.time ? b : a));
      streams.splice(streams.indexOf(stalest), 1);
    }
    const current = streams.at(-1);
    const straggler =
      current !== undefined && current.sealedAt === undefined && stream.track.openedAt < lastHeard(streams);
    streams.splice(straggler ? streams.length - 1 : streams.length, 0, stream);
  }

  /** A stream that moves on ends those before it that have not been heard since. */
  private endEarlierStreams(stream: Stream, position: number, outputs: Output[]): void {
    const { head, first, openedAt } = stream.track;
    for (const other of this.streams) {
      if (other === stream) break;
      if (other.track.head.time > head.time && other.sealedAt === undefined) continue;
      other.end(outputs);
      // One frame may be a stray. A second one settles which of two streams with one marker is live.
      if (position > first && other.marker === stream.marker && sameShape(other.shape, stream.shape))
        other.seal(openedAt);
    }
    const [oldest, successor] = this.streams;
    const endedAt = Math.max(oldest.track.head.time, successor.track.openedAt);
    if (oldest !== stream && head.time - endedAt > STREAM_MEMORY) this.streams.shift();
  }
}

function toSighting({ fCnt, session, time = 0 }: Evidence): Sighting {
  return {
    fCnt: fCnt === undefined ? undefined : checkInteger('fCnt', fCnt, 0, MAX_FCNT),
    session: session ? hashText(session) >>> 16 || 1 : 0,
    time: checkInteger('time', Math.round(time), 0, MAX_TIME),
  };
}
