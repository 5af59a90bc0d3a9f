import { type CodeOptions, DEFAULT_PORT, type FrameVersion } from '../../codec/index.js';
import { Random } from '../../lab/random.js';
import { type LinkRun, lossPattern, runOf } from '../../lab/simulation/channels.js';
import { type SimulatedDevice, type SimulatedUplink, simulateDevice } from '../../lab/simulation/device.js';
import { type ListeningOptions, listeningDevice } from '../../lab/simulation/listeningDevice.js';
import { CHIRPSTACK_4 } from '../../lambdas/networks/chirpStack.js';
import { EARLIEST_TIME } from '../../lambdas/uplinks/clocks.js';
import type { Uplink } from '../../lambdas/uplinks/parseMessage.js';
import { extent } from '../../logs/statistics.js';
import { type LogFlags, readTrace } from '../input/trace.js';
import { note } from '../output.js';
import { toMessage } from '../toMessage.js';

export interface DemoOptions extends CodeOptions, LogFlags {
  readonly trace?: string;
  readonly html?: string;
  readonly seed: number;
  readonly version: FrameVersion;
  readonly timed: boolean;
}

export interface DemoDevice extends SimulatedDevice {
  readonly devEui: string;
  readonly link: string;
  readonly code: string;
  /** The settings of a device that listens to downlinks. Its frames are made as it runs, and replace those of `uplinks`. */
  readonly listener?: ListeningOptions;
}

const FRAMES = 240;
const INTERVAL = 600_000;

const FLEET: readonly { link: string; loss: number; burst?: number; boots?: number; code?: CodeOptions }[] = [
  { link: '10% loss', loss: 0.1 },
  { link: '30% loss', loss: 0.3 },
  { link: '30% loss, reboots', loss: 0.3, boots: 3 },
  { link: '30% loss in spells', loss: 0.3, burst: 6, code: { profile: 'spread' } },
  { link: '55% loss', loss: 0.55, code: { parity: 2 } },
];

/** A reading an hour, of which four days' worth fall in an outage. */
const AWAY = { link: '10% loss, away 4 days', loss: 0.1, interval: 6 * INTERVAL, frames: 216, from: 24, until: 120 };

interface Plan {
  readonly link: string;
  readonly runs: readonly LinkRun[];
  readonly code?: CodeOptions;
  readonly listens?: boolean;
}

/** An uplink as ChirpStack would publish it, since that names the device. */
export function messageOf({ devEui, link }: DemoDevice, uplink: Omit<Uplink, 'devEui' | 'fPort'>): object {
  const deviceInfo = { devEui, deviceName: link, applicationId: 'demo' };
  return { ...toMessage(CHIRPSTACK_4, { ...uplink, devEui, fPort: DEFAULT_PORT }), deviceInfo };
}

/** The uplinks of a device that listens. Each is made only when asked for, since downlinks in `queue` change it. */
export function* listenerUplinks(device: DemoDevice, queue: Uint8Array[]): Generator<SimulatedUplink> {
  const { boots, uplinks, clock, listener } = device;
  const heard = new Map(uplinks.map((uplink) => [uplink.fCnt, uplink]));
  const pattern = Uint8Array.from(boots[0], (_, i) => (heard.has(i) ? 1 : 0));
  const timeAt = clock && ((i: number): number => clock.takenAt[0][i]);
  const options = { ...listener, readingAt: (i: number) => boots[0][i], timeAt };
  for (const { position, frame } of listeningDevice(pattern, options, queue)) {
    const uplink = heard.get(position);
    if (uplink) yield { ...uplink, payload: frame };
  }
}

/** A small fleet on synthetic links, or one device with the losses of a log. */
export async function demoFleet(options: DemoOptions): Promise<DemoDevice[]> {
  const random = new Random(options.seed);
  const plans: Plan[] =
    options.trace === undefined
      ? syntheticPlans(options, random)
      : [{ link: 'from the log', runs: await readTrace(options.trace, options) }];

  return plans.map(({ link, listens, ...plan }, i) => {
    const { runs, start } = schedule(plan.runs, Date.now());
    const code = { ...plan.code, ...options };
    const { profile = 'dense', segments = 1, parity = 1 } = code;
    return {
      devEui: `020000000000000${i + 1}`,
      link,
      code: listens ? 'feedback' : `${profile} ${segments}/${segments + parity}`,
      listener: listens ? code : undefined,
      ...simulateDevice(runs, { ...code, start }, random),
    };
  });
}

function syntheticPlans({ version }: DemoOptions, random: Random): Plan[] {
  const steady = FLEET.map(({ link, loss, burst, boots = 1, code }) => {
    const runs = Array.from({ length: boots }, (_, boot) =>
      runOf(lossPattern(FRAMES / boots, loss, burst, random), INTERVAL, (boot * FRAMES * INTERVAL) / boots),
    );
    return { link, code, runs };
  });
  const pattern = lossPattern(AWAY.frames, AWAY.loss, undefined, random).fill(0, AWAY.from, AWAY.until);
  // Format 1 has no feedback, and shows what the same outage costs without it.
  return [...steady, { link: AWAY.link, runs: [runOf(pattern, AWAY.interval)], listens: version === 2 }];
}

/**
 * Moves runs in time so that they end at `now`, and says when the first frame is then heard. The function believes no
 * time in the future or before LoRaWAN, so runs without times, or that span too many years, get a steady pace.
 */
export function schedule(runs: readonly LinkRun[], now: number): { runs: readonly LinkRun[]; start: number } {
  const times = runs.flatMap(({ arrivals }) => arrivals.flatMap(({ row }) => row.time ?? []));
  const [earliest, latest] = extent(times) ?? [0, 0];
  const room = now - EARLIEST_TIME;
  if (times.length > 0 && latest - earliest <= room) return { runs, start: now - (latest - times[0]) };
  if (times.length > 0) note("the log's times span more years than LoRaWAN has had, so a steady pace is used instead");

  const frames = runs.reduce((sum, { length }) => sum + length, 0);
  const interval = Math.min(INTERVAL, Math.floor(room / frames));
  let before = 0;
  const steady = runs.map(({ length, arrivals }) => {
    const timed = arrivals.map(({ index, row }) => ({ index, row: { ...row, time: (before + index) * interval } }));
    before += length;
    return { length, arrivals: timed };
  });
  return schedule(steady, now);
}
