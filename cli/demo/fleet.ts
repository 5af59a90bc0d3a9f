import type { CodeOptions } from '../../codec/index.js';
import { lossPattern } from '../../lab/channels.js';
import { runOf, type SimulatedDevice, simulateDevice } from '../../lab/fleet.js';
import { Random } from '../../lab/random.js';
import { readTrace } from '../input/trace.js';

export interface DemoOptions extends CodeOptions {
  readonly trace?: string;
  readonly seed: number;
}

export interface DemoDevice extends SimulatedDevice {
  readonly devEui: string;
  readonly link: string;
  readonly code: string;
}

const FRAMES = 240;
const INTERVAL = 600_000;
const START = Date.UTC(2026, 0, 1);

const FLEET: readonly { link: string; loss: number; burst?: number; boots?: number; code?: CodeOptions }[] = [
  { link: '10% loss', loss: 0.1 },
  { link: '30% loss', loss: 0.3 },
  { link: '30% loss, reboots', loss: 0.3, boots: 3 },
  { link: '30% loss in spells', loss: 0.3, burst: 6, code: { profile: 'spread' } },
  { link: '55% loss', loss: 0.55, code: { parity: 2 } },
];

/** A small fleet on synthetic links, or one device with the losses of a log. */
export async function demoFleet(options: DemoOptions): Promise<DemoDevice[]> {
  const random = new Random(options.seed);
  const plans =
    options.trace === undefined
      ? FLEET.map(({ link, loss, burst, boots = 1, code }) => {
          const runs = Array.from({ length: boots }, (_, boot) =>
            runOf(lossPattern(FRAMES / boots, loss, burst, random), INTERVAL, (boot * FRAMES * INTERVAL) / boots),
          );
          return { link, code, runs };
        })
      : [{ link: 'from the log', code: undefined, runs: await readTrace(options.trace) }];

  return plans.map(({ link, runs, ...plan }, i) => {
    const code = { ...plan.code, ...options };
    const { profile = 'dense', segments = 1, parity = 1 } = code;
    return {
      devEui: `020000000000000${i + 1}`,
      link,
      code: `${profile} ${segments}/${segments + parity}`,
      ...simulateDevice(runs, { ...code, start: START }, random),
    };
  });
}
