import { SettingsError } from '../../codec/index.js';
import { timeOnAir } from '../airtime.js';
import { describeDataRate, dutyLimitOf } from '../regions.js';
import { delayOf, type Tally } from './replay.js';
import { deviceRam, frameBytes, type Scheme, schemesFor } from './schemes.js';
import type { Setup } from './setup.js';
import { sum } from './statistics.js';

/** A scheme that fits, and what it costs. */
export interface Costed {
  readonly scheme: Scheme;
  readonly frameBytes: number;
  /** Milliseconds on air for each reading. */
  readonly airtime: number;
  /** The same against no coding. */
  readonly growth: number;
  readonly dutyCycle?: number;
  readonly overDutyLimit: boolean;
  readonly ram: number;
}

/** One line of the comparison. */
export interface Row extends Costed {
  /** The share of readings that arrive or come back in time. */
  readonly delivered: number;
  /** The share of frames lost on the air. */
  readonly frameLoss: number;
  /** In frames, over the readings that came back. */
  readonly delay?: { readonly mean: number; readonly p95: number };
}

export interface LeftOut {
  readonly name: string;
  /** Undefined beyond the largest frame of any data rate. */
  readonly frameBytes?: number;
}

/** Sorts the schemes into those that fit the data rate, from no coding on, and those that do not. */
export function costSchemes(setup: Setup): { fitting: Costed[]; leftOut: LeftOut[] } {
  const { size, region, dataRate, interval, sources } = setup;
  if (size > dataRate.maxPayload) {
    throw new SettingsError(
      `a reading of ${size} bytes does not fit ${region} ${describeDataRate(dataRate)}, which carries ` +
        `${dataRate.maxPayload}; check --size and --data-rate`,
    );
  }
  const uncoded = timeOnAir(size, dataRate.modulation);
  // A guessed data rate is no ground for ruling anything out.
  const limit = (sources.dataRate !== 'assumed' && dutyLimitOf(region)) || Infinity;
  const fitting: Costed[] = [];
  const leftOut: LeftOut[] = [];
  for (const scheme of schemesFor(setup)) {
    const bytes = frameBytes(scheme, setup);
    if (bytes === undefined || bytes > dataRate.maxPayload) {
      leftOut.push({ name: scheme.name, frameBytes: bytes });
      continue;
    }
    const airtime = timeOnAir(bytes, dataRate.modulation) * (scheme.kind === 'nbtrans' ? scheme.copies : 1);
    const dutyCycle = interval === undefined ? undefined : airtime / interval;
    fitting.push({
      scheme,
      frameBytes: bytes,
      airtime,
      growth: airtime / uncoded,
      dutyCycle,
      overDutyLimit: (dutyCycle ?? 0) > limit,
      ram: deviceRam(scheme, setup),
    });
  }
  return { fitting, leftOut };
}

export function rowOf(costed: Costed, tallies: readonly Tally[]): Row {
  const readings = sum(tallies, (tally) => tally.readings);
  return {
    ...costed,
    delivered: sum(tallies, (tally) => tally.delivered) / readings,
    frameLoss: 1 - sum(tallies, (tally) => tally.arrived) / readings,
    delay: delayOf(tallies),
  };
}
