// Where in a stream a frame belongs, going by its sequence field, FCnt, session and time. See docs/guarantees.md.

import { PERIOD, START_ZONE, stepsTo, unwrapNear } from '../formats/counter.js';
import type { Frame } from '../formats/Frame.js';
import { type Anchor, otherSession, type Sighting, type Track } from './Track.js';

export interface Placement {
  readonly position: number;
  /**
   * `exact`: FCnt moved just as far as the position. `rejoin`: the frame starts a new LoRaWAN session.
   * `inferred`: anything else.
   */
  readonly basis: 'exact' | 'rejoin' | 'inferred';
  /** The position may be wrong, so nothing may be derived from it before parity has confirmed it. */
  readonly doubtful: boolean;
}

const ROLLOVER = 0x10000;
/** How far FCnt and the position may drift apart in one gap without further support. */
const DRIFT = 32;
/** How far from the clock's guess a frame may lie when there is nothing else to go by. */
const CLOCK_TOLERANCE = 96;
/** Gateways' clocks disagree by up to this many milliseconds. */
const CLOCK_SKEW = 60_000;

/** The position of a frame that opens a stream: the true one near a boot, else the one that FCnt suggests. */
export function openingPosition(frame: Frame, { fCnt = 0 }: Sighting): number {
  if (frame.shape.format === 'dare') return fCnt;
  return frame.counter < START_ZONE ? frame.counter : Math.max(frame.counter, unwrapNear(frame.counter, fCnt));
}

/** How far a position lies from where the clock puts the frame, in readings. The lowest wins. */
export function distanceFromClock(track: Track, position: number, sighting: Sighting): number {
  return Math.abs(position - track.head.position - (track.readingsBetween(track.head.time, sighting.time) ?? 0));
}

/** The best position for the frame in this stream, or undefined if none is safe. */
export function place(track: Track, frame: Frame, sighting: Sighting): Placement | undefined {
  const usual = nextInLine(track, frame, sighting);
  if (usual) return usual;

  const candidates = frame.shape.format === 'dare' ? byFCntAlone(track, sighting) : bySequence(track, frame, sighting);
  const ranked = candidates
    .filter((candidate) => isPossible(track, frame, sighting, candidate))
    .sort((a, b) => distanceFromClock(track, a.position, sighting) - distanceFromClock(track, b.position, sighting));
  const best: Placement | undefined = ranked[0];
  const disputed = best?.basis === 'rejoin' && ranked.some((other) => other.basis === 'exact');
  return disputed ? { ...best, doubtful: true } : best;
}

/** The place shortly behind the head that the sequence field alone gives a frame, if there is one. */
export function placeBehind(track: Track, frame: Frame, sighting: Sighting): Placement | undefined {
  const step = unwrapNear(frame.counter - track.head.position, 0);
  if (frame.shape.format === 'dare' || step > 0 || step < -CLOCK_TOLERANCE) return undefined;
  const placement: Placement = { position: track.head.position + step, basis: 'inferred', doubtful: true };
  return isPossible(track, frame, sighting, placement) ? placement : undefined;
}

/** The ordinary case, in which all the evidence agrees on a short step forward. */
function nextInLine(track: Track, frame: Frame, sighting: Sighting): Placement | undefined {
  const { head } = track;
  if (sighting.fCnt === undefined || head.fCnt === undefined || sighting.session !== head.session) return undefined;
  const step = sighting.fCnt - head.fCnt;
  if (step <= 0 || step > DRIFT || sighting.time < head.time) return undefined;
  const position = head.position + step;
  const fits =
    frame.shape.format === 'dare' ||
    (position < START_ZONE
      ? frame.counter === position
      : frame.counter === START_ZONE + ((position - START_ZONE) % PERIOD));
  if (!fits || isTooQuiet(head, step, track.readingsBetween(head.time, sighting.time))) return undefined;
  return { position, basis: 'exact', doubtful: false };
}

function isPossible(track: Track, frame: Frame, sighting: Sighting, { position, basis, doubtful }: Placement): boolean {
  if (position < 0) return false;
  if (frame.shape.format === 'mend') {
    if (
      frame.counter < START_ZONE
        ? position !== startPosition(track, frame)
        : track.first < START_ZONE && position < START_ZONE
    ) {
      return false;
    }
  }
  if (position <= track.head.position || sighting.time >= track.head.time) return true;
  // Ahead of the head yet heard before it: a skewed clock, a head that was stamped late, or a frame of an earlier boot.
  if (basis === 'exact') return sighting.time >= track.openedAt - CLOCK_SKEW;
  return sighting.time >= track.openedAt - (doubtful ? 0 : CLOCK_SKEW) && position - track.head.position <= DRIFT;
}

/** The one position that a frame from the start of a boot can have: the stream then opened on its first lap. */
function startPosition(track: Track, frame: Frame): number {
  const laps = track.first < START_ZONE ? 0 : Math.floor((track.first - START_ZONE) / PERIOD);
  return frame.counter + laps * PERIOD;
}

/** Whether the device had time for so many more readings than `step` that the sequence field may have gone round. */
function mayHideALap(step: number, clock: number | undefined): boolean {
  return clock !== undefined && clock > step + PERIOD / 2;
}

/**
 * Whether a step forward took so long that it may hide a lap, or a reboot: a network that drops the FCnts it has seen
 * keeps a rebooted device silent until that has caught up with its former self.
 */
function isTooQuiet(anchor: Anchor, step: number, clock: number | undefined): boolean {
  return mayHideALap(step, clock) || (clock !== undefined && clock > step + Math.max(4, 0.75 * anchor.position));
}

function clockSupports(step: number, clock: number | undefined): boolean {
  return clock !== undefined && Math.abs(step - clock) <= Math.abs(step) / 2 + 8;
}

/** The FCnt values used up since `anchor`: as they stand, and also with rollovers if the counter may have 16 bits. */
function fCntSteps(track: Track, anchor: Anchor, sighting: Sighting): [plain?: number, rolled?: number] {
  if (sighting.fCnt === undefined || anchor.fCnt === undefined || otherSession(anchor, sighting)) return [];
  const plain = sighting.fCnt - anchor.fCnt;
  if (sighting.fCnt >= ROLLOVER || anchor.fCnt >= ROLLOVER) return [plain];
  const clock = track.readingsBetween(anchor.time, sighting.time);
  const rolled = plain + ROLLOVER * Math.round(((clock ?? 0) - plain) / ROLLOVER);
  const likely = rolled !== plain && (Math.abs(rolled) <= CLOCK_TOLERANCE || clockSupports(rolled, clock));
  return likely ? [plain, rolled] : [plain];
}

function byFCntAlone(track: Track, sighting: Sighting): Placement[] {
  const { head } = track;
  const clock = track.readingsBetween(head.time, sighting.time);
  return fCntSteps(track, head, sighting).map((step = 0, rolled) => ({
    position: head.position + step,
    basis: rolled ? 'inferred' : 'exact',
    // A reset looks the same as a long silence or as a jump over the rollover.
    doubtful: step > 0 && (isTooQuiet(head, step, clock) || (rolled === 1 && step > 8)),
  }));
}

function bySequence(track: Track, frame: Frame, sighting: Sighting): Placement[] {
  const { head, beforeRejoin } = track;
  const candidates = [...alongFCnt(track, head, frame, sighting), ...afterRejoin(track, frame, sighting)];
  if (beforeRejoin) {
    const sessionStart = head.position - track.sessionReadings;
    candidates.push(...alongFCnt(track, beforeRejoin, frame, sighting).filter((c) => c.position < sessionStart));
  }
  const usable = candidates.some((candidate) => isPossible(track, frame, sighting, candidate));
  return usable ? candidates : byClock(track, frame, sighting);
}

/** Readings of the same session as `anchor`. FCnt may run ahead of them (other frames) or behind (unsent readings). */
function alongFCnt(track: Track, anchor: Anchor, frame: Frame, sighting: Sighting): Placement[] {
  const least = stepsTo(frame.counter, anchor.position);
  const clock = track.readingsBetween(anchor.time, sighting.time);
  const found: Placement[] = [];
  for (const frames of fCntSteps(track, anchor, sighting)) {
    if (frames === undefined) continue;
    const add = (step: number, doubtful = false): void => {
      found.push({ position: anchor.position + step, basis: step === frames ? 'exact' : 'inferred', doubtful });
    };
    const nearest = unwrapNear(least, frames);
    if (nearest === frames) {
      add(frames, frames > 0 && isTooQuiet(anchor, frames, clock));
    } else if (frames < 0) {
      const step = unwrapNear(least, frames * track.ratio);
      if (step <= 0 && Math.abs(step - frames * track.ratio) <= DRIFT) add(step);
    } else if (frames < least + PERIOD - 2 * DRIFT) {
      // Too few frames for a further lap. Only unsent readings could hide one, and the clock would show them.
      if (least <= frames) add(least, least > 0 && isTooQuiet(anchor, least, clock));
      else if (!mayHideALap(least, clock) && (least <= frames + DRIFT || clockSupports(least, clock))) add(least);
      // An old frame sent again under a new FCnt.
      if (nearest < 0 && nearest >= -DRIFT && !mayHideALap(0, clock)) add(nearest);
    } else if (Math.abs(nearest - frames) <= DRIFT && Math.abs(nearest - frames * track.ratio) <= DRIFT) {
      if (clock === undefined || clockSupports(nearest, clock)) add(nearest);
    }
  }
  return found;
}

/** The encoder carried on through a rejoin: FCnt is back near 0, and the sequence field is not. */
function afterRejoin(track: Track, frame: Frame, sighting: Sighting): Placement[] {
  const { head } = track;
  const { fCnt } = sighting;
  const restarted = otherSession(head, sighting) || (fCnt !== undefined && fCnt < (head.fCnt ?? 0));
  if (!restarted || sighting.time < head.time) return [];
  const step = stepsTo(frame.counter, head.position);
  // A reboot would have spent an FCnt on each reading so far, and a rejoin only on those since the head.
  const likeReboot = frame.counter < START_ZONE && (fCnt ?? frame.counter) >= frame.counter;
  if (step === 0 || likeReboot || (fCnt ?? 0) > 2 * step + 16) return [];
  const clock = track.readingsBetween(head.time, sighting.time);
  const inTime = clock === undefined ? step <= 2 * DRIFT : step <= 2 * clock + 8 && !mayHideALap(step, clock);
  return inTime ? [{ position: head.position + step, basis: 'rejoin', doubtful: false }] : [];
}

/** The last resort: for uplinks without FCnt, and for a late frame whose FCnt belongs to a session never seen. */
function byClock(track: Track, frame: Frame, sighting: Sighting): Placement[] {
  const { head } = track;
  const uncounted = (sighting.fCnt === undefined || head.fCnt === undefined) && !otherSession(head, sighting);
  if (!uncounted && sighting.time >= head.time) return [];
  const clock = track.readingsBetween(head.time, sighting.time) ?? 0;
  const early = uncounted && frame.counter < START_ZONE && startPosition(track, frame) <= head.position;
  const step = early ? startPosition(track, frame) - head.position : unwrapNear(frame.counter - head.position, clock);
  // A counted frame is placed as doubtful and enters no equation, so the clock may take it back over whole laps.
  const lapped = uncounted && Math.abs(step) >= PERIOD;
  if (!early && (lapped || Math.abs(step - clock) > CLOCK_TOLERANCE)) return [];
  return [{ position: head.position + step, basis: 'inferred', doubtful: !uncounted }];
}
