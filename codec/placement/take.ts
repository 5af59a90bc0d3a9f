// Taking a placed frame into its stream: into the equations as far as its place allows, and into the ranges.

import type { CheckedEvidence } from '../evidence.js';
import { PERIOD, START_ZONE } from '../formats/counter.js';
import type { Frame } from '../formats/Frame.js';
import { inSession } from '../stream/Ranges.js';
import type { Place } from './Place.js';

/**
 * What became of the stream. `judged`: it changed in a way that must be saved before the frame's reading is handed
 * out. `refuted`: the frame's parity rules its place out, and `refuted-doubt` if some step was in doubt already.
 */
export type Effect = 'none' | 'changed' | 'judged' | 'refuted' | 'refuted-doubt';

export function take(place: Place, frame: Frame, evidence: CheckedEvidence): Effect {
  const { stream, sequence, basis } = place;
  const { equations, ranges } = stream;
  const step = sequence - stream.head;
  const ahead = step > 0;
  // Past the start zone, an unusual step may hide a lap just as a guess may. In format 2 it may hide another boot.
  const suspect = basis === 'guessed' || frame.counter >= START_ZONE || !ranges;
  if (ahead && basis !== 'sure') equations.doubtStep(stream.head, sequence, suspect);
  const inDoubt = ahead && (basis !== 'sure' || equations.inDoubt);

  // A late frame that was heard after the head could also be of a reboot under the same marker.
  const trusted = ahead || (basis === 'sure' && (!ranges || evidence.time <= stream.headTime));
  const awaited = ahead || stream.ledger.isMissing(sequence);
  // An ended stream recovers nothing more, since a twin may have delivered those readings under its own ids.
  const solves = stream.sealedAt === undefined && !(stream.ended && ranges);
  const verdict = trusted && solves ? equations.absorb(frame, sequence, awaited) : 'redundant';
  if (verdict === 'contradiction') {
    stream.contradict();
    if (ahead && ranges) return inDoubt ? 'refuted-doubt' : 'refuted';
  }

  // Only a short, sure step of the live stream comes out the same whatever else is processed before a redo.
  const plain = !ranges || (ahead && basis === 'sure' && step <= frame.shape.window && !stream.ended);
  const claimed = claim(place, frame, evidence);
  if (claimed && !plain) return 'judged';
  return claimed || verdict !== 'redundant' ? 'changed' : 'none';
}

/** Makes the stream's head and ranges reach the frame. False if they did already. */
export function claim(
  { stream, sequence, basis, range, fCnt }: Place,
  frame: Frame,
  evidence: CheckedEvidence,
): boolean {
  const { ranges, head, equations, pace } = stream;
  if (ranges?.holds(sequence)) return false;
  const step = range ? Math.max(sequence - range.last, range.first - sequence) : 0;
  const fCnts = range && fCnt !== undefined ? Math.max(fCnt - range.lastFCnt, range.firstFCnt - fCnt) : 0;
  // Spare FCnts that are unlike the device may be a lap of lost readings. The frame then begins a range of its own,
  // since in one range, frames that are a lap apart would pass for copies of each other.
  const laps = Math.max(sequence, range?.last ?? 0) >= START_ZONE;
  const apart = laps && fCnts - step > PERIOD / 2 && pace.isUnusual(step, 0, fCnts);
  if (sequence > head) stream.advance(sequence, frame, evidence.time, fCnts);
  // A late frame must teach the pace too, or each one from a device with busy other ports would take a range.
  else if (apart) pace.note(step, 0, 0, fCnts);
  if (!ranges && sequence > head) stream.sessions.add(sequence, evidence.session);
  if (!ranges) return sequence > head;

  // The frames that will follow this one into a hole are no surer than it is.
  if (basis === 'guessed' && sequence < head) {
    equations.barrier = Math.max(equations.barrier, ranges.list.find(({ first }) => first > sequence)?.first ?? 0);
  }
  const { newest } = ranges;
  const uncounted = sequence > head && evidence.fCnt === undefined && !newest.counted && inSession(newest, evidence);
  ranges.add(sequence, evidence.session, fCnt ?? evidence.fCnt, uncounted ? newest : apart ? undefined : range);
  return true;
}
