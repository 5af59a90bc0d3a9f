// Each invariant on feedback must notice a closed loop that was falsified after the fact.

import { describe, expect, it } from 'vitest';
import { writeDownlink } from '../../codec/feedback/downlink.js';
import { seeded } from '../support/random.js';
import { isLoss } from './invariants/DeviceView.js';
import { check } from './invariants/index.js';
import { ListeningSender } from './loop/ListeningSender.js';
import { liveScenario } from './loop/live.js';
import { readRequest } from './loop/request.js';
import { HOUR, MINUTE } from './Scheduler.js';
import { PORTS } from './Sender.js';
import { DEFAULT_SETTINGS } from './scenario.js';
import { simulate } from './simulate.js';

/** Away for readings 10 to 159, with a history of 100: the first are lost, and the rest are resent. One send fails. */
async function honestRun(length = 210) {
  const random = seeded(1);
  const device = new ListeningSender({ downlinks: { loss: 0, untidy: 0, noise: 0, deafFrom: Infinity } });
  function* life() {
    device.boot(7, { history: 100, maxParity: 4, window: 8 }).join();
    for (let i = 0; i < length; i++) {
      device.time += HOUR;
      const frame = device.take(random.bytes(8), 51);
      if (i < 10 || i >= 160) yield frame;
      else device.send(frame, false);
    }
    device.hadGoodTail = length === 210;
  }
  const ports = [{ port: PORTS.mend, format: 'mend', feedback: { maxPerDay: 4, maxSize: 51 } }];
  const faults = ['error-500'];
  const scenario = liveScenario({
    settings: { ...DEFAULT_SETTINGS, ports, maxDelay: 8 },
    listeners: [{ random, device, life, backhaul: (heard) => [{ ...heard, at: heard.uplink.time }] }],
    faultOf: () => faults.pop(),
  });
  const run = await simulate(1, { kind: 'calm', scenario });
  expect(run.violations).toEqual([]);
  const senders = run.invocations.filter(({ downlinks }) => downlinks.length > 0);
  return { ...run, device, senders, sent: senders.at(-1).downlinks[0] };
}

const unwrite = ({ invocations }, sequence) => {
  for (const invocation of invocations) invocation.rows = invocation.rows.filter((row) => row.sequence !== sequence);
};
const askFor = (sequence) => (run) => {
  const request = { anchor: run.senders.at(-1).arrival.index, parity: 1, lease: 0, passes: 1 };
  run.sent.payload = writeDownlink({ ...request, runs: [[sequence, sequence]] }, 7, 51).bytes;
};
const withHistory = (history) => (run) => Object.assign(run.device.boots[0], { history });

const FALSIFIED = [
  ['over budget', 'a fifth downlink', ({ senders, sent }) => senders[0].downlinks.push(sent, sent, sent, sent)],
  ['long downlink', '52 bytes', ({ sent }) => Object.assign(sent, { payload: new Uint8Array(52) })],
  ['bad downlink', 'another port', ({ sent }) => sent.fPort++],
  ['stale downlink', 'a redrive', ({ senders }) => Object.assign(senders[0], { redriven: true })],
  ['stale downlink', 'a late try', ({ senders: [one] }) => Object.assign(one, { now: one.now + 6 * MINUTE })],
  ['send failed an uplink', 'a failure', ({ senders }) => Object.assign(senders[0], { succeeded: false })],
  ['past a cap', 'a frame too long', ({ device }) => Object.assign(device.frames[5], { room: 20 })],
  ['past a cap', 'too much parity', ({ device }) => Object.assign(device.boots[0], { maxParity: 0 })],
  ['wrong request', 'a repeat that is taken', ({ device }) => device.received.push(device.received[0])],
  ['missing reading', 'a resent reading without a row', (run) => unwrite(run, 120)],
  ['wrong via', 'a reading that was not resent', (run) => Object.assign(run.invocations[3].rows[0], { via: 'resend' })],
  ['early loss', 'a loss of what the device has', withHistory(4096)],
  ['overdue loss', 'a gap that stays open', withHistory(1), 162],
  ['needless request', 'a request for a delivered reading', askFor(3)],
  ['needless request', 'a request for a lost reading', askFor(10), 300],
  ['not filled in', 'a hole in the history', (run) => unwrite(run, 120)],
];

describe('a closed loop', () => {
  it('fills in what the history holds, and reports the rest', async () => {
    const { items, events } = await honestRun();
    expect(items.find(({ sequence }) => sequence === 120).via).toBe('resend');
    expect(events.find(isLoss).detail).toMatchObject({ firstSequence: 10 });
  });

  it.each(FALSIFIED)('breaks "%s" with %s', async (name, _, falsify, length) => {
    const run = await honestRun(length);
    falsify(run);
    expect(check(run).violations.map((violation) => violation.split(':')[0])).toContain(name);
  });
});

it('reads a request as the protocol spells it', () => {
  // Send 5, skip 2, send 1: 00101 010 1.
  const bytes = Uint8Array.of(0xa9, 0, 0, 1, 2, 24, 3, 0, 20, 0b00101010, 0b10000000);
  const runs = [
    [20, 16],
    [13, 13],
  ];
  expect(readRequest(bytes)).toEqual({ passes: 2, anchor: 258, parity: 24, lease: 48, runs });
});
