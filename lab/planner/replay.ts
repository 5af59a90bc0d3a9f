import type { Pattern } from '../channels.js';
import { grownLoss } from '../collisions.js';
import { Random } from '../random.js';
import { simulate } from '../simulate.js';
import type { Link } from './links.js';
import type { Scheme } from './schemes.js';
import { sum, total } from './statistics.js';

/** One scheme on one link. */
export interface Trial {
  readonly link: Link;
  readonly scheme: Scheme;
  readonly maxDelay: number;
  /** Time on air against uncoded frames if that raises the loss, or else 1. */
  readonly growth: number;
  readonly seed: number;
}

export interface Tally {
  readonly readings: number;
  /** Frames that got through, each copy under NbTrans by itself. */
  readonly arrived: number;
  readonly delivered: number;
  /** How many lost readings came back after each delay. */
  readonly delays: ReadonlyMap<number, number>;
}

/** Plays a link's loss through a scheme. `outcome` has a 1 for each reading that was delivered. */
export function replay(trial: Trial, onProgress?: (sent: number) => void): { tally: Tally; outcome: Pattern[] } {
  const { link, scheme, maxDelay, seed } = trial;
  const patterns = withCollisions(trial);
  const outcome = patterns.map((pattern) => pattern.slice());
  const delays = new Map<number, number>();
  const onRecovered = (run: number, position: number, delay: number): void => {
    outcome[run][position] = 1;
    delays.set(delay, (delays.get(delay) ?? 0) + 1);
  };
  if (scheme.kind === 'code') {
    // Which readings come back does not depend on their size, so the smallest saves time.
    const options = { ...scheme.code, readingSize: scheme.code.segments, seed, onRecovered, onProgress };
    simulate(patterns, { ...options, maxDelay: Math.min(maxDelay, link.readings) });
  } else {
    // A log does not show what NbTrans copies would have met. Each is given the fate of one of the next frames, which
    // is exact for independent loss and carries a bad spell over to the copies.
    const atOnce = scheme.kind === 'nbtrans';
    const reach = Math.min(scheme.copies - 1, atOnce ? Infinity : maxDelay);
    patterns.forEach((pattern, run) => {
      for (let position = 0; position < pattern.length; position++) {
        let delay = 0;
        while (delay <= reach && !pattern[position + delay]) delay++;
        if (delay > 0 && delay <= reach) onRecovered(run, position, atOnce ? 0 : delay);
      }
    });
  }
  const tally = { readings: link.readings, arrived: sum(patterns, total), delivered: sum(outcome, total), delays };
  return { tally, outcome };
}

/** Keeps the link's own losses, and adds independent ones up to the loss that the paper's model gives. */
function withCollisions({ link, growth, seed }: Trial): readonly Pattern[] {
  if (growth === 1 || link.received === 0) return link.patterns;
  const arrival = link.received / link.readings;
  const survival = (1 - grownLoss(1 - arrival, growth)) / arrival;
  // Every scheme draws the same numbers, so that luck favours none. They are not those that made a modelled link.
  const random = new Random(~seed);
  return link.patterns.map((pattern) => pattern.map((arrived) => (random.next() < survival ? arrived : 0)));
}

/** The mean and 95th percentile over the readings that came back; undefined if none did. */
export function delayOf(tallies: readonly Tally[]): { mean: number; p95: number } | undefined {
  const counts = tallies.flatMap(({ delays }) => [...delays]).sort(([a], [b]) => a - b);
  const recovered = sum(counts, ([, count]) => count);
  let seen = 0;
  for (const [delay, count] of counts) {
    seen += count;
    if (100 * seen >= 95 * recovered) return { mean: sum(counts, ([d, n]) => d * n) / recovered, p95: delay };
  }
  return undefined;
}
