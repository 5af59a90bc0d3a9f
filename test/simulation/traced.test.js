// Lives in which the schedules found a wrong byte, a dropped reading, a second id or a false loss, written out.

import { describe, expect, it } from 'vitest';
import { range } from '../support/device.js';
import { LAP } from './devices.js';
import { check } from './invariants/index.js';
import { DAY, HOUR, SECOND } from './Scheduler.js';
import { play, ScriptedSender } from './script.js';

const SAME = { reading: Uint8Array.of(0) };
const LOST = { heard: () => false };
const stamped = (heard, by) => ({ ...heard, uplink: { ...heard.uplink, time: heard.uplink.time + by } });
const limitsOf = ({ tallies }) =>
  Object.keys(tallies[0][1]).flatMap((name) => name.match(/^devices at the limit: (.*)/)?.[1] ?? []);

/** Takes readings at a fast pace, which the stack does not send. So FCnt stands still. */
function unsent(device, count, reading = SAME.reading, interval = 40 * SECOND) {
  for (let i = 0; i < count; i++) {
    device.time += interval;
    device.take(reading);
  }
}

/** Reports equal readings, and spends `others` FCnts on other ports before each. */
const busy = (device, count, others, options) =>
  range(1, count).flatMap(() => {
    device.fCnt += others;
    return device.report(1, { ...SAME, ...options });
  });

/** Only the last reading before a hidden lap differs. `odd` is chosen so that two parities after the lap miss it. */
function oddOneOut(device, others, hideLap, { odd = 168, lost = 2 } = {}) {
  device.boot(8, { profile: 'xor', window: 16, density: 0.3 });
  const before = [...busy(device, odd, others), ...busy(device, 1, others, { reading: Uint8Array.of(1) })];
  hideLap();
  const after = range(0, 11).flatMap((i) => busy(device, 1, others, { heard: () => i !== lost }));
  return [...before.slice(-20), ...after];
}

const DECIDED = {
  'an unsent lap before the device has shown its pace': (device) => {
    const before = device.away(150).report(3).reverse();
    unsent(device, LAP, new Uint8Array(8));
    return [...before, ...device.report(40)];
  },
  'a lost lap among busy other ports, under a sparse code': (device) =>
    oddOneOut(device, 24, () => busy(device, LAP, 24, { ...LOST, interval: SECOND })),
  'an unsent lap in an unusual silence, under a sparse code': (device) =>
    oddOneOut(device, 0, () => unsent(device, LAP)),
  'an unsent lap and one reading more, in no unusual time, under a sparse code': (device) =>
    oddOneOut(device, 0, () => unsent(device, LAP + 1, SAME.reading, SECOND), { odd: 166, lost: 3 }),
  'a lost lap that is first seen from further off, across a frame on another port': (device) => {
    device.report(150, { ...SAME, ...LOST });
    const [first] = device.report(1, SAME);
    device.fCnt++;
    const before = device.report(3, SAME);
    device.report(LAP - 1, { ...SAME, ...LOST });
    const after = device.report(3, SAME);
    return [after[2], first, ...before, after[0]];
  },
  'a late frame of the start zone, exactly a lap before the first one heard': (device) => {
    device.report(34, { ...SAME, ...LOST });
    const [late] = device.report(1, SAME);
    device.report(LAP - 1, { ...SAME, ...LOST });
    device.fCnt++;
    return [...device.report(2, SAME).reverse(), late];
  },
  'a late frame of the start zone, an unsent lap before the first one heard': (device) => {
    device.report(34, { ...SAME, ...LOST });
    const [late] = device.report(1, SAME);
    device.report(20, { ...SAME, ...LOST });
    unsent(device, LAP - 21);
    return [...device.report(2, SAME).reverse(), late];
  },
  'a late frame from before a long gap in which FCnt passed 65,536': (device) => {
    const early = busy(device, 12, 400);
    const [late, ...middle] = busy(device.join(), 8, 400);
    busy(device, 160, 400, LOST);
    return [...early, ...middle, ...busy(device, 3, 400), late];
  },
  'a late frame between the start of a boot and a twin that is further on': (device) => {
    const start = device.report(3);
    device.away(60).fCnt += 100;
    const [late] = device.report(1);
    const further = device.away(200).join().report(2);
    return [...start, ...further, late, ...device.boot(8).join().report(1)];
  },
  'two rejoins with long gaps, the first stamped an hour early': (device) => {
    const first = device.report(2, { interval: SECOND });
    const [second] = device.away(140, SECOND).join().report(1, { interval: SECOND });
    return [...first, stamped(second, -HOUR), ...device.away(40, SECOND).join().report(1, { interval: SECOND })];
  },
  'a rejoin under the same DevAddr, after which FCnt and the counter run into an earlier range': (device) => {
    device.report(140, { ...SAME, ...LOST });
    const early = [...device.join().report(1, SAME), ...busy(device, 30, 2)];
    device.report(LAP - 23, { ...SAME, ...LOST });
    return [...early, ...device.join({ keepAddress: true }).report(1, SAME), ...busy(device, 20, 2)];
  },
  'an unsent lap that parity shows only with the last frame': (device) => {
    const before = device.away(150).report(40);
    unsent(device, LAP, new Uint8Array(8));
    return [...before, ...device.report(3, { heard: (i) => i > 0 })];
  },
  'busy other ports, with the frames in reverse order and then again': (device) => {
    busy(device, 150, 0, LOST);
    const uplinks = busy(device, 20, 400).reverse();
    return [...uplinks, ...uplinks];
  },
};

it.each(Object.entries(DECIDED))('format 1 keeps every invariant after %s', async (_, live) => {
  const device = new ScriptedSender({ version: 1 });
  const run = await play(device, { uplinks: live(device) });
  expect([...run.violations, ...limitsOf(run)]).toEqual([]);
});

/** Boots that are each heard once. */
const reboots = (device, first, count) =>
  range(first, first + count - 1).flatMap((boot) => device.boot(boot).join().report(1));

// Each life is played with its cause and without it.
const UNDECIDED = [
  [
    'cancelled step',
    { version: 1 },
    (device, cause) => {
      const first = device.report(2, SAME);
      unsent(device, 1);
      const [late] = device.report(1, SAME);
      device.fCnt++;
      const [head] = device.report(1, SAME);
      return [...first, stamped(head, cause ? -DAY : 0), late];
    },
  ],
  [
    'late stamp',
    { version: 1, markers: 'random', keepsAddress: true },
    (device, cause) => {
      const before = device.report(4, SAME);
      const after = device.boot(60).join({ keepAddress: true }).report(1, SAME);
      return [...before, ...after, stamped(before[2], cause ? HOUR : 0)];
    },
  ],
  [
    'spare lap',
    { version: 1 },
    (device, cause) => {
      const first = device.report(1);
      device.away(200).fCnt += cause ? LAP : LAP - 1;
      return [...first, ...device.report(1)];
    },
  ],
  [
    'forgotten stream',
    { version: 1 },
    (device, cause) => {
      const first = device.report(3);
      return [first[0], first[2], ...reboots(device, 8, cause ? 8 : 7), first[1], first[2]];
    },
  ],
  [
    'forgotten losses',
    { version: 2 },
    (device, cause) => {
      device.boot(8, { parity: 0 });
      const uplinks = device.report(200, { heard: (i) => i % 2 === 0 || i > (cause ? 50 : 48) });
      return [...uplinks, uplinks[0]];
    },
  ],
  [
    'unseen start',
    { version: 2, boot: 0x10000 },
    (device, cause) => {
      const [early] = device.report(1);
      const [first, last] = device.away(cause ? 140 : 100).report(2);
      return [first, ...reboots(device, 0x10001, 20), early, last];
    },
  ],
];

describe.each(UNDECIDED)('the limit "%s"', (limit, options, live) => {
  const run = (cause) => {
    const device = new ScriptedSender(options);
    return play(device, { uplinks: live(device, cause) });
  };

  it('is reached with its cause, and not without', async () => {
    const runs = [await run(true), await run(false)];
    expect(runs.map((one) => [...one.violations, ...limitsOf(one)])).toEqual([[limit], []]);
  });

  it('excuses no wrong byte', async () => {
    const falsified = await run(true);
    const rows = [...falsified.items, ...falsified.invocations.flatMap(({ rows }) => rows)];
    for (const row of rows.filter(({ payload }) => payload)) row.payload = 'Ag==';
    expect(check(falsified).violations).toContainEqual(expect.stringMatching(/^wrong byte/));
  });
});
