// Which of a device's streams a frame belongs to, or how a new one starts. See docs/guarantees.md.

import { START_ZONE, stepsTo } from '../formats/counter.js';
import type { Frame } from '../formats/Frame.js';
import { LATE_MARGIN } from '../solver/Solver.js';
import { EARLY_POSITIONS } from './Prints.js';
import { distanceFromClock, openingPosition, type Placement, place, placeBehind } from './placement.js';
import { nonceOf, type Opening, type Stream, streamId } from './Stream.js';
import { FASTEST_PACE, otherSession, type Sighting } from './Track.js';

export interface Match {
  readonly stream: Stream;
  readonly placement: Placement;
  /** `new` includes a late frame; `conflict` means that another reading has its place. */
  readonly kind: 'new' | 'duplicate' | 'presumed-duplicate' | 'conflict';
  /** Whether the frame may enter the stream's equations. If not, it is only delivered. */
  readonly trusted: boolean;
}

/** `streams` runs from the oldest to the current one. */
export function findMatch(streams: readonly Stream[], frame: Frame, sighting: Sighting): Match | undefined {
  let best: Match | undefined;
  let fallback: Match | undefined;
  for (let i = streams.length - 1; i >= 0; i--) {
    const stream = streams[i];
    if (!stream.accepts(frame)) continue;
    if (opened(stream, frame, sighting)) {
      const kind = stream.ledger.isMissing(stream.track.first) ? 'new' : 'duplicate';
      return {
        stream,
        placement: { position: stream.track.first, basis: 'exact', doubtful: false },
        kind,
        trusted: true,
      };
    }
    const match = matchIn(streams, stream, frame, sighting);
    if (!match) continue;
    if (!best || fitsBetter(match, best, sighting)) best = match;
    if (isRightfulOwner(match, frame)) fallback ??= match;
  }
  return best?.kind === 'conflict' ? (fallback ?? best) : best;
}

/** How a new stream starts with this frame. `rival` is the stream that the frame is at odds with, if any. */
export function planOpening(streams: readonly Stream[], frame: Frame, sighting: Sighting, rival?: Stream): Opening {
  const position = openingPosition(frame, sighting);
  const dare = frame.shape.format === 'dare';
  const early = position < START_ZONE;
  const origin = dare ? Math.min(1, position) : 0;
  const twin = rival ?? streams.findLast((stream) => stream.accepts(frame));
  // Just after a boot, a rejoin leaves the counters as a reboot would.
  const mayCarryOn = early && !dare && !rival && twin !== undefined && position > twin.track.head.position;
  const rebooted =
    twin !== undefined &&
    early &&
    (otherSession(twin.track.head, sighting) ||
      (position !== twin.track.head.position && hadTimeToReboot(streams, twin, position, sighting)));

  let reportFrom = origin;
  // A DaRe device may have started here with a history of zeros, and the frames just before an early split may yet
  // arrive in the twin.
  if ((dare && !early) || (rival && !rebooted) || mayCarryOn) reportFrom = position;
  else if (twin && !rebooted && !dare) {
    // If this is the same boot after all, what the twin has seen must not come out again.
    reportFrom = Math.max(0, position - Math.max(0, stepsTo(frame.counter, twin.track.head.position) - 1));
  }

  let nonce = nonceOf(frame, sighting);
  while (streams.some((stream) => stream.id === streamId(sighting.time, nonce))) nonce = (nonce + 1) >>> 0;
  return {
    position,
    nonce,
    reportFrom,
    expectFrom: early ? reportFrom : position,
    disputed: rival !== undefined,
    // DaRe's coefficients depend on the high bits of FCnt, which a network that reports 16 bits hides.
    doubtful: dare && !early && position <= 0xffff,
    pace: streams.at(-1)?.track.pace ?? 0,
    lastHeard: lastHeard(streams),
  };
}

export function lastHeard(streams: readonly Stream[]): number {
  return streams.reduce((latest, stream) => Math.max(latest, stream.track.head.time), 0);
}

function opened(stream: Stream, frame: Frame, sighting: Sighting): boolean {
  return sighting.time === stream.track.openedAt && stream.nonce === nonceOf(frame, sighting);
}

/** Between two streams with one marker. The firmer evidence goes first, so that a redo chooses as the first try did. */
function fitsBetter(a: Match, b: Match, sighting: Sighting): boolean {
  return (guesswork(a) - guesswork(b) || distance(a, sighting) - distance(b, sighting)) < 0;
}

/**
 * 0 for a place along the FCnt of a session that the stream knows, 1 for a new session, 2 for the clock alone. A session
 * learnt late still counts as new, or learning it would change the choice for frames that went to the later stream.
 */
function guesswork({ stream, placement: { basis, doubtful } }: Match): number {
  if (basis === 'inferred' && doubtful) return 2;
  return basis === 'rejoin' || stream.rejoinedLate ? 1 : 0;
}

function distance({ stream, placement }: Match, sighting: Sighting): number {
  const { track } = stream;
  // The further back the clock is followed from a stream's opening, the less its agreement says.
  const lead = Math.max(0, track.readingsBetween(sighting.time, track.openedAt) ?? 0);
  return distanceFromClock(track, placement.position, sighting) + lead / 4;
}

/** Whether the place is known to be this frame's, or was kept free for whichever frame had disputed it. */
function isRightfulOwner({ stream, placement: { position }, kind }: Match, frame: Frame): boolean {
  if (kind === 'new') return stream.sealedAt !== undefined && position === stream.track.head.position;
  return kind !== 'conflict' && stream.compare(position, frame.reading) !== 'unknown';
}

/** Whether the device has been silent long enough to have restarted and taken `readings` readings. */
function hadTimeToReboot(streams: readonly Stream[], stream: Stream, readings: number, sighting: Sighting): boolean {
  const heard = lastHeard(streams);
  // Without timestamps, nothing speaks against it.
  if (heard === 0 && sighting.time === 0) return true;
  const silence = stream.track.readingsBetween(heard, sighting.time) ?? (sighting.time - heard) / FASTEST_PACE;
  return silence > 0 && silence >= readings / 2;
}

/** A late frame whose session is forgotten and whose stamp is its arrival. It is no reboot if there was no time for one. */
function placeStraggler(
  streams: readonly Stream[],
  stream: Stream,
  frame: Frame,
  sighting: Sighting,
): Placement | undefined {
  const placement = placeBehind(stream.track, frame, sighting);
  if (!placement || sighting.time < stream.track.openedAt) return undefined;
  const fits = stream.compare(placement.position, frame.reading) !== 'different';
  return fits && !hadTimeToReboot(streams, stream, frame.counter, sighting) ? placement : undefined;
}

function matchIn(streams: readonly Stream[], stream: Stream, frame: Frame, sighting: Sighting): Match | undefined {
  const placement = place(stream.track, frame, sighting) ?? placeStraggler(streams, stream, frame, sighting);
  if (!placement) return undefined;
  const { position } = placement;
  const { head } = stream.track;
  const current = stream === streams[streams.length - 1];
  if (position > head.position && current && stream.sealedAt === undefined) {
    return { stream, placement, kind: 'new', trusted: true };
  }

  // A late frame that is stamped with its time of arrival looks just like a reboot that drew the same marker.
  const stampedNewer = sighting.time > head.time;
  // A device that has moved on to another session does not reboot into this stream's.
  const pastSession =
    sighting.session === head.session && otherSession(streams[streams.length - 1].track.head, sighting);
  const mayBeReboot = (readings: number): boolean =>
    stampedNewer && !pastSession && hadTimeToReboot(streams, stream, readings, sighting);
  if (position > head.position) {
    // A frame that comes just when this stream's next is due shows that a stray has opened the later one.
    const due = distanceFromClock(stream.track, position, sighting) < 2;
    const over =
      stream.sealedAt === undefined
        ? !due && mayBeReboot(Math.max(position, EARLY_POSITIONS))
        : sighting.time > stream.sealedAt;
    return over ? undefined : { stream, placement, kind: 'new', trusted: true };
  }

  const comparison = stream.compare(position, frame.reading);
  if (comparison === 'different') return { stream, placement, kind: 'conflict', trusted: false };
  const unmarked = frame.shape.format === 'dare' && stampedNewer;
  const trusted = !placement.doubtful && !unmarked && !mayBeReboot(position) && !predates(stream, position, sighting);
  if (stream.ledger.isMissing(position)) {
    // Far behind the head and with nothing to compare, it is a reboot if there was time for one at nearly the usual pace.
    const rebooted = comparison === 'unknown' && head.position - position > LATE_MARGIN && mayBeReboot(1.8 * position);
    return rebooted ? undefined : { stream, placement, kind: 'new', trusted };
  }
  if (comparison === 'same') return { stream, placement, kind: 'duplicate', trusted };
  if (comparison === 'unknown' && mayBeReboot(position)) return undefined;
  return { stream, placement, kind: 'presumed-duplicate', trusted: false };
}

/** Whether the frame was heard so long before the stream opened that it may come from an earlier boot. */
function predates({ track }: Stream, position: number, sighting: Sighting): boolean {
  const lead = track.readingsBetween(sighting.time, track.openedAt) ?? 0;
  return lead > 2 * Math.max(0, track.first - position) + 1;
}
