// A missing counter need not be a lost reading: MAC-only frames and other ports use counters too.

import type { Pattern } from '../channels.js';
import { median, sum, total } from './statistics.js';

/** From one reading that arrived to the next. */
export interface Step {
  /** Counters in between that the log does not have. */
  readonly missing: number;
  /** Milliseconds. */
  readonly elapsed?: number;
}

export interface Pace {
  /** Milliseconds from one reading to the next. */
  readonly interval: number;
  /** Whether the device keeps to it closely enough that time can count its readings. */
  readonly steady: boolean;
}

/** Some counters that never arrive, in every cycle of `period`. */
export interface Periodicity {
  readonly period: number;
  readonly missing: number;
}

const JITTER = 0.2;
const STEADY_SHARE = 0.8;
const LEAST_EVIDENCE = 5;
/** No device reports this often. Such times are in some other unit, like a spreadsheet's days. */
const SHORTEST_INTERVAL = 500;
const LONGEST_PERIOD = 32;
/** How unlikely a pattern must be on a link that loses frames at random. */
const CHANCE = 1e-6;

export function paceOf(steps: readonly Step[]): Pace | undefined {
  const timed = steps.flatMap(({ missing, elapsed }) => (elapsed !== undefined ? [{ missing, elapsed }] : []));
  const direct = timed.filter(({ missing }) => missing === 0).map(({ elapsed }) => elapsed);
  const enough = direct.length >= LEAST_EVIDENCE;
  const interval = median(enough ? direct : timed.map(({ missing, elapsed }) => elapsed / (missing + 1)));
  if (interval === undefined || interval < SHORTEST_INTERVAL) return undefined;
  const punctual = direct.filter((elapsed) => Math.abs(elapsed / interval - 1) <= JITTER).length;
  return { interval, steady: enough && punctual >= STEADY_SHARE * direct.length };
}

/** How many readings each step lost, going by the clock of a device with a steady interval. */
export function lostByClock(steps: readonly Step[], interval: number): number[] {
  return steps.map(({ missing, elapsed }) => {
    const intervals = (elapsed ?? Number.NaN) / interval;
    const whole = Math.round(intervals);
    return whole >= 1 && Math.abs(intervals - whole) <= JITTER ? Math.min(missing, whole - 1) : missing;
  });
}

/** Whether clock and counters disagree too often, and by too much, for drift or the odd restart. */
export function disagree(missing: readonly number[], lost: readonly number[]): boolean {
  const gaps = missing.filter((count) => count > 0).length;
  const short = missing.filter((count, i) => lost[i] < count).length;
  return short >= Math.max(LEAST_EVIDENCE, gaps / 10) && total(lost) <= 0.95 * total(missing);
}

/** The shortest cycle in which some places never arrive, if it explains a quarter of the loss or more. */
export function findPeriodicity(patterns: readonly Pattern[]): Periodicity | undefined {
  const lost = sum(patterns, (pattern) => pattern.length - total(pattern));
  let best: Periodicity | undefined;
  for (let period = 2; period <= LONGEST_PERIOD; period++) {
    const missing = sum(patterns, (pattern) => neverArriving(pattern, period));
    // A multiple of the true period explains the same counters, and a few more by luck.
    if (missing > 0 && missing >= lost / 4 && missing > 1.2 * (best?.missing ?? 0)) best = { period, missing };
  }
  return best;
}

function neverArriving(pattern: Pattern, period: number): number {
  const cycles = Math.floor(pattern.length / period);
  const arrivals = new Uint32Array(period);
  // An outage empties every place alike, so only cycles in which something arrived are evidence.
  let [heard, arrived] = [0, 0];
  for (let cycle = 0; cycle < cycles; cycle++) {
    const before = arrived;
    for (let place = 0; place < period; place++) {
      arrivals[place] += pattern[cycle * period + place];
      arrived += pattern[cycle * period + place];
    }
    if (arrived > before) heard++;
  }
  if (heard < LEAST_EVIDENCE || (1 - arrived / (heard * period)) ** heard > CHANCE) return 0;
  return cycles * arrivals.filter((count) => count === 0).length;
}

/** The length of each run of lost readings. */
export function gapLengths(patterns: readonly Pattern[]): number[] {
  const lengths: number[] = [];
  for (const pattern of patterns) {
    pattern.forEach((arrived, i) => {
      if (arrived) return;
      if (pattern[i - 1] === 0) lengths[lengths.length - 1]++;
      else lengths.push(1);
    });
  }
  return lengths;
}
