import { type CodeOptions, DareEncoder, Encoder, type Evidence, type FormatName } from '../codec/index.js';
import type { Pattern } from './channels.js';
import type { Random } from './random.js';
import type { Run } from './trace.js';

/** Random readings of this size are all different, so each one's bytes say which it is. */
const READING_SIZE = 8;

export interface SimulatedUplink extends Required<Evidence> {
  readonly payload: Uint8Array;
}

export interface SimulatedDevice {
  /** The readings of each boot. */
  readonly boots: readonly (readonly Uint8Array[])[];
  /** What the network delivers, in order. */
  readonly uplinks: readonly SimulatedUplink[];
}

export interface DeviceOptions extends CodeOptions {
  readonly format?: FormatName;
  /** When the first frame is heard, in milliseconds since 1970. */
  readonly start: number;
}

/** A run in which the frames of `pattern` arrive in order, one every `interval` milliseconds. */
export function runOf(pattern: Pattern, interval: number, start = 0): Run {
  const indexes = [...pattern.keys()].filter((index) => pattern[index]);
  return {
    length: pattern.length,
    arrivals: indexes.map((index) => ({ index, row: { fCnt: index, time: start + index * interval } })),
  };
}

/** A device that boots once per run and sends random readings, of which the run's arrivals get through. */
export function simulateDevice(runs: readonly Run[], options: DeviceOptions, random: Random): SimulatedDevice {
  const origin = runs[0]?.arrivals[0]?.row.time ?? 0;
  const dare = options.format === 'dare';
  const uplinks: SimulatedUplink[] = [];
  const boots = runs.map((run, boot) => {
    const encoder = dare ? new DareEncoder() : new Encoder({ ...options, boot });
    const readings = Array.from({ length: run.length }, () => random.bytes(READING_SIZE));
    const frames = readings.map((reading) => encoder.encode(reading));
    for (const { index, row } of run.arrivals) {
      const time = row.time === undefined ? (uplinks.at(-1)?.time ?? options.start) : options.start + row.time - origin;
      const session = (0x26000000 + boot).toString(16);
      uplinks.push({ payload: frames[index], fCnt: dare ? index + 1 : row.fCnt, session, time });
    }
    return readings;
  });
  return { boots, uplinks };
}
