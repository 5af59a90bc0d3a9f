// Each example of device/examples, unchanged, on a stand-in for its board and in a loop with the real decoder.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Decoder, parseFrame } from '../../codec/index.js';
import { INTERVAL, range, START, unhex } from '../support/device.js';
import { useFolder } from '../support/files.js';
import { seeded } from '../support/random.js';
import { C99, compile, FLASH_SOURCES, here, installed, RADIO_SOURCES, run } from './toolchain.js';
import { faultsOf, missingIn, recoveredIn, streamsIn } from './truth.js';

const RADIOLIB = { board: 'esp32', source: 'RadioLibEsp32/RadioLibEsp32.ino', listens: true, keepsSession: true };
const version = (major, minor) => [`-DRADIOLIB_VERSION_MAJOR=${major}`, `-DRADIOLIB_VERSION_MINOR=${minor}`];
const EXAMPLES = [
  { name: 'RadioLib 8', ...RADIOLIB, defines: version(8, 0) },
  { name: 'RadioLib 7.7', ...RADIOLIB, defines: version(7, 7) },
  {
    name: 'Zephyr',
    board: 'zephyr',
    source: 'zephyr/src/main.c',
    defines: ['-DCONFIG_LORAWAN_REGION_US915'],
    listens: true,
    outlastsPower: true,
  },
  { name: 'LMIC', board: 'uno', source: 'LmicUno/LmicUno.ino', defines: [] },
];
/** A period on a good day in US915, in the order of `conditions` in boards/world.c. */
const USUAL = {
  europe: false,
  spreadingFactor: 7,
  transmissions: 1,
  heard: true,
  far: false,
  deaf: false,
  forgets: false,
  answers: 0,
  radioFails: false,
  storageFails: false,
  resetIn: 0,
  losesPower: false,
};
/** The data rates of US915 with 11 and 53 bytes. */
const [DR0, DR1] = [{ spreadingFactor: 10 }, { spreadingFactor: 9 }];
/** In periods. */
const [HOUR, DAY] = [6, 144];
/** Uplinks without a downlink before a device joins again. */
const SILENCE = 288;
/** More than any reading has, with a join and a new boot number. */
const STEPS = 16;
const CHECKS = ['-fsanitize=undefined', '-fsanitize-undefined-trap-on-error', '-fstack-protector-all'];
const FLAGS = [...CHECKS, '-Wall', '-Wextra', '-Werror', `-I${here('../../device')}`, `-I${here('boards')}`];
const file = useFolder();

function build({ name, board, source, defines }, objects) {
  const path = here(`../../device/examples/${source}`);
  const flags = [...FLAGS, ...defines, `-I${here(`boards/${board}`)}`];
  const link = [...objects, '-Wl,--wrap=lora_mend2_wake,--wrap=lora_mend2_listener_wake', '-o', file(name)];
  if (board === 'zephyr') {
    const main = compile(file.folder, [...flags, '-Dmain=example_main'], [path]);
    run('cc', [...flags, here('boards/zephyr/board.c'), ...main, ...link]);
  } else {
    const sources = [path, here('boards/arduino.cpp'), here(`boards/${board}/board.cpp`)];
    run('c++', [...flags, '-std=gnu++11', '-x', 'c++', ...sources, '-x', 'none', ...link]);
  }
}

/** Runs an example for one period after another. Each says how it differs from `USUAL`. */
async function live(name, periods, { seed = 0, forgetful = false } = {}) {
  const child = spawn(file(name), [seed, ...(forgetful ? ['forgetful'] : [])], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exit = once(child, 'exit');
  onTestFinished(() => child.stdin.destroy());
  const decoder = new Decoder({ feedback: { maxPerDay: 8 } });
  const life = { readings: [], frames: [], outputs: [], events: [] };
  const queue = [];
  let [at, frame] = [-1, undefined];
  for await (const line of createInterface({ input: child.stdout })) {
    const [event, value] = line.split(' ');
    life.events.push({ event: event === 'uplink' && !value ? 'empty' : event, at, value });
    if (event === 'reading') life.readings.push(value);
    if (event === 'period' && ++at === periods.length) child.stdin.end();
    else if (event === 'period') child.stdin.write(Uint8Array.from(Object.values({ ...USUAL, ...periods[at] })));
    else if (event === 'uplink') {
      frame = value && unhex(value);
      if (frame) life.frames.push(frame);
    } else if (event === 'heard') {
      // A downlink leaves after the next uplink that is heard.
      const leaving = queue.shift() ?? [];
      if (frame) {
        const { outputs, downlink } = decoder.push(frame, { time: START + at * INTERVAL });
        life.outputs.push(...outputs);
        if (downlink) queue.push(downlink);
      }
      child.stdin.write(Uint8Array.of(leaving.length, ...leaving));
    }
  }
  expect(await exit).toEqual([0, null]);
  expect(faultsOf(life)).toEqual([]);
  return { ...life, when: (wanted) => life.events.filter(({ event }) => event === wanted).map((each) => each.at) };
}

/** The most seconds on air in any `span` periods that start at `from` or later. */
function mostAirtime({ events }, span, from = 0) {
  const sent = events.filter(({ event, at }) => event.endsWith('airtime') && at >= from);
  const within = (start) => sent.filter(({ at }) => at >= start && at < start + span);
  return Math.max(...sent.map(({ at }) => within(at).reduce((sum, { value }) => sum + value / 1000, 0)));
}

const repeat = (count, conditions = {}) => new Array(count).fill(conditions);

function rough(count, seed) {
  const random = seeded(seed);
  return range(1, count).map(() => ({
    heard: random() > 0.15,
    deaf: random() < 0.2,
    radioFails: random() < 0.05,
    answers: random() < 0.1 ? random.int(1, 11) : 0,
  }));
}

// The stand-ins keep memory through a reset by the means of Linux and its linker.
describe.skipIf(process.platform !== 'linux' || !installed('cc', 'c++'))('the examples', () => {
  beforeAll(() => {
    const library = compile(file.folder, [...C99, ...CHECKS], [...FLASH_SOURCES, ...RADIO_SOURCES]);
    const world = compile(file.folder, FLAGS, [here('boards/world.c')]);
    for (const example of EXAMPLES) build(example, [...library, ...world]);
  });

  it.each([
    [7, 6],
    [9, 0],
  ])('refuses to build against RadioLib %d.%d', (major, minor) => {
    const flags = [...FLAGS, `-I${here('boards/esp32')}`, ...version(major, minor)];
    const source = here(`../../device/examples/${RADIOLIB.source}`);

    expect(() => run('c++', [...flags, '-E', '-x', 'c++', source])).toThrow('needs RadioLib 7.7 or 8');
  });

  describe.each(EXAMPLES)('$name', ({ name, listens, outlastsPower, keepsSession }) => {
    const lossy = [...repeat(3, { radioFails: true }), ...rough(150, 1), ...repeat(70)];

    it('delivers every reading through loss, failed sends and joins, and MAC answers, in one session', async () => {
      const life = await live(name, lossy);

      expect([life.readings.length, missingIn(life), streamsIn(life)]).toEqual([lossy.length, [], 1]);
      expect(recoveredIn(life, 'parity').length).toBeGreaterThan(15);
      expect([life.when('joined').length, life.when('stale-nonce')]).toEqual([1, []]);
    });

    it('would recover nothing if it started afresh at each wake', async () => {
      const life = await live(name, lossy.slice(0, 40), { forgetful: true });

      expect(recoveredIn(life, 'parity')).toEqual([]);
      expect(missingIn(life).length).toBeGreaterThan(5);
    });

    it('keeps sending as the data rate falls to 11 bytes, and lets MAC answers go in empty uplinks', async () => {
      const slowest = range(0, 19).map((i) => ({ ...DR0, answers: [0, 1, 2, 0, 5][i % 5] }));

      const life = await live(name, [...repeat(5), ...repeat(5, DR1), ...slowest, ...repeat(70)]);

      expect(life.when('empty')).toEqual([12, 14, 17, 19, 22, 24, 27, 29]);
      expect([life.frames.length, missingIn(life)]).toEqual([100 - 8, []]);
    });

    it.runIf(listens)('fills in an outage of more than its window, though the first request is lost', async () => {
      const away = [...repeat(10), ...repeat(150, { heard: false }), ...repeat(2, { deaf: true })];

      const life = await live(name, [...away, ...repeat(90, DR1)]);

      expect(missingIn(life)).toEqual([]);
      expect(recoveredIn(life, 'resend').length).toBeGreaterThan(150 - 64);
    });

    it.runIf(outlastsPower)(
      'fills in an outage though the power fails during it, and during the resending',
      async () => {
        const off = { resetIn: 1, losesPower: true };
        const away = [...repeat(75, { heard: false }), off, ...repeat(75, { heard: false })];

        const life = await live(name, [...repeat(10), ...away, ...repeat(6), off, ...repeat(150)]);

        expect([life.when('reset').length, streamsIn(life), missingIn(life)]).toEqual([2, 1, []]);
      },
    );

    it('joins again when the network has forgotten it, and goes on with its stream', async () => {
      const life = await live(name, [...repeat(10), { forgets: true }, ...repeat(SILENCE + 2 * DAY)]);

      const [, again, ...more] = life.when('joined');
      expect(again).toBeLessThanOrEqual(10 + SILENCE + 1);
      expect([more, streamsIn(life), life.when('stale-nonce')]).toEqual([[], 1, []]);
      expect(missingIn(life).filter((index) => listens || index >= again)).toEqual([]);
    });

    it('joins again from where only the slowest data rate reaches', async () => {
      const far = { europe: true, spreadingFactor: 12, far: true };

      const life = await live(name, [...repeat(10), { ...far, forgets: true }, ...repeat(SILENCE + HOUR, far)]);

      expect(life.when('joined')).toHaveLength(2);
    });

    it('keeps its session on a link whose only downlinks answer ADR, also after an outage at 11 bytes', async () => {
      // Any request of the cloud's would show that the link works, so empty uplinks give it no cause for one.
      const full = { ...DR0, answers: 5 };

      const life = await live(name, [{}, ...repeat(120, { ...full, heard: false }), ...repeat(SILENCE + HOUR, full)]);

      expect(life.when('join-airtime')).toEqual([0]);
    });

    it("keeps to LoRaWAN's limits on joining while no network answers, and joins when one does", async () => {
      const away = repeat(3 * DAY, { europe: true, heard: false });

      const life = await live(name, [...away, ...repeat(6 * HOUR + 1, { europe: true })]);

      expect(mostAirtime(life, 11 * HOUR)).toBeLessThan(36);
      expect(mostAirtime({ events: life.events.filter(({ at }) => at < away.length) }, DAY, 11 * HOUR)).toBeLessThan(
        8.7,
      );
      expect([life.when('joined').length, life.when('stale-nonce')]).toEqual([1, []]);
    });

    it('is at 11 bytes after a long outage, and is heard again within six hours', async () => {
      const back = 10 + SILENCE + 110;

      const life = await live(name, [...repeat(10), ...repeat(back - 10, { heard: false }), ...repeat(6 * HOUR + 2)]);

      expect(life.frames[SILENCE - 1].length).toBeLessThanOrEqual(11);
      const wait = life.when('heard').find((at) => at >= back) - back;
      expect(wait).toBeLessThanOrEqual(keepsSession ? 1 : 6 * HOUR + 1);
    });

    it.runIf(listens)(
      'keeps to the duty cycle while it resends at SF12, three times over, and skips no uplink',
      async () => {
        const slow = { europe: true, spreadingFactor: 12, transmissions: 3 };
        const after = range(1, DAY).map((i) => ({ ...slow, answers: i % 5 === 0 ? 6 : 0 }));

        const life = await live(name, [...repeat(10, slow), ...repeat(150, { ...slow, heard: false }), ...after]);

        expect(recoveredIn(life, 'resend').length).toBeGreaterThan(20);
        expect(mostAirtime(life, HOUR)).toBeLessThanOrEqual(36);
        expect(life.when('uplink')).toHaveLength(160 + DAY);
      },
    );

    it.runIf(keepsSession)('skips uplinks where not even empty ones keep to the duty cycle', async () => {
      const life = await live(name, repeat(60, { europe: true, spreadingFactor: 12, transmissions: 8 }));

      // An empty uplink then takes 9.2 s, so one in every period would be 55 s an hour.
      expect(mostAirtime(life, 10 * HOUR) / 10).toBeLessThanOrEqual(36);
      expect(life.when('heard').at(-1)).toBeGreaterThan(55);
    });

    it.skipIf(outlastsPower)('starts a blank boot counter at random under 32,768, and counts on', async () => {
      const bootsOf = async (seed) => {
        const { frames } = await live(name, [{}, { resetIn: 1, losesPower: true }, ...repeat(3)], { seed });
        return [...new Set(frames.map((frame) => parseFrame(frame)).map(({ marker, start }) => marker + start))];
      };
      const firsts = [];

      for (const seed of range(1, 8)) {
        const [first, ...later] = await bootsOf(seed);
        expect(later).toEqual([first + 1]);
        firsts.push(first);
      }

      expect(new Set(firsts).size).toBe(8);
      expect(Math.max(...firsts)).toBeLessThanOrEqual(32768);
    });

    it.each([
      ['reset', false],
      ['loss of power', true],
    ])('gives no wrong reading after a %s at each step', async (_, losesPower) => {
      const reset = (resetIn) => ({ resetIn, losesPower });
      // Once in an ordinary period that follows a lost frame, and once while the device starts up again.
      const twice = (step) => [{ heard: false }, reset(step), ...repeat(3), reset(1), reset(step), ...repeat(3)];
      const periods = [...repeat(5), ...range(1, STEPS).flatMap(twice), ...repeat(120)];

      const life = await live(name, periods);

      const resets = life.when('reset');
      const lastStep = Math.max(...resets.map((at) => periods[at].resetIn));
      expect(lastStep).toBeGreaterThan(5);
      expect(lastStep).toBeLessThan(STEPS);
      if (losesPower && !outlastsPower) {
        expect(streamsIn(life)).toBeGreaterThan(5);
      } else {
        // Only a reading that a reset has overtaken may be missing.
        const taken = life.when('reading');
        expect(missingIn(life).filter((index) => !resets.includes(taken[index]))).toEqual([]);
        expect(streamsIn(life)).toBe(1);
      }
    });

    it('sends no frame under a number that it could not store', async () => {
      const failing = [{ resetIn: 1, losesPower: true }, ...repeat(3, { storageFails: true })];

      const life = await live(name, [...repeat(5), ...failing, { resetIn: 1, losesPower: true }, ...repeat(10)]);

      expect(life.when('uplink').filter((at) => at >= 5 && at <= 9)).toEqual([]);
      expect(life.when('uplink').at(-1)).toBe(19);
    });
  });
});
