// Devices as untidy as real ones, drawn from a seed.

import { PROFILES } from '../../codec/index.js';
import { seeded } from '../support/random.js';
import { DAY, HOUR, MINUTE, SECOND } from './Scheduler.js';
import { Sender } from './Sender.js';

/** The period of format 1's counter. */
export const LAP = 383;
const INTERVALS = [5 * SECOND, 30 * SECOND, 2 * MINUTE, 10 * MINUTE, HOUR];
const MAC_ONLY = { fPort: 0, payload: new Uint8Array() };

/**
 * Format 1 and DaRe keep an id only while the state remembers its stream, so they stay under eight boots. The exception
 * is a button whose uplinks are all through before the next press, which needs a schedule without `faults`.
 */
export function drawDevice(random, { number, frames, faults }) {
  const version = random.pick([...Array(8).fill(2), ...Array(9).fill(1), ...Array(3).fill('DaRe')]);
  const traits = drawTraits(random, version);
  const device = new Sender({ number, version, ...traits });
  device.time += random.int(0, MINUTE);
  const nextBoot = bootNumbers(random, device);
  const nextReading = contents(random, traits);
  const firmware = random.int(0, 2 ** 30);
  const boot = () => device.boot(nextBoot(), drawCode(seeded(firmware + (random() < 0.1)), version, traits));

  device.join();
  if (traits.button) {
    for (let left = version === 2 || !faults ? random.int(2, frames / 2) : 6; left > 0; left--) {
      device.time += random.int(HOUR, 8 * HOUR);
      send(random, device, boot().take(nextReading()), random() >= traits.loss);
    }
    return device;
  }
  const boots = traits.tracker ? 1 : random.pick([1, 1, 2, 2, 3, 4, 6, ...(version === 2 ? [12] : [])]);
  const workshop = seeded(firmware + 2);
  for (let left = boots; left > 0; left--) {
    // A reflash or a new board starts the counter again, at once or after weeks on a shelf, and joins anew.
    const reflashed = version === 2 && traits.markers === 'counter' && left < boots && workshop() < 0.15;
    if (reflashed) {
      nextBoot.restart();
      device.time += workshop.pick([MINUTE, HOUR, 30 * DAY]);
    }
    boot();
    if (reflashed) device.join();
    else if (!traits.keepsSession) device.join({ keepAddress: traits.keepsAddress });
    live(random, device, nextReading, random.int(traits.tracker ? frames : 2, Math.ceil((2 * frames) / boots)));
    device.time += random.pick([0, 1, 20]) * traits.interval;
  }
  return device;
}

function drawTraits(random, version) {
  // DaRe's position is FCnt: it can spend none on anything else, and only a new DevAddr shows its reboots.
  const unlessDare = (choices) => (version === 'DaRe' ? choices[0] : random.pick(choices));
  const button = unlessDare([...Array(9).fill(false), true]);
  // A tracker has run for a while, and loses coverage just when it moves and reports faster.
  const tracker = unlessDare([false, false, false, false, true]);
  const timed = version === 2 && random() < 0.5;
  return {
    button,
    tracker,
    markers: unlessDare(
      version === 2 ? ['counter', 'random'] : ['counter', 'counter', 'counter', 'random', 'constant'],
    ),
    clock: timed ? drawClock(random) : undefined,
    interval: random.pick(INTERVALS),
    pace: random.pick(['steady', 'steady', 'changing', 'event-driven']),
    content: random.pick(button ? ['constant', 'constant', 'random'] : ['random', 'random', 'constant', 'low-entropy']),
    varying: unlessDare([false, false, false, false, true]),
    loss: random.pick(tracker ? [0.05, 0.1] : [0.05, 0.2, 0.35, 0.5]),
    stickiness: random.pick([0, 0, 0.7]),
    outages: tracker ? 0.03 : random.pick([0, 0, 0.02]),
    macOnly: unlessDare([0, 0, 0.05, 0.3]),
    otherPorts: unlessDare([0, 0, 0, 0, 0, 0, 3, 24, 144, 400]),
    unsent: unlessDare([0, 0, 0, 0.1]),
    resent: unlessDare([0, 0, 0, 0.1]),
    rejoins: unlessDare([0, 0, 0.02]),
    keepsAddress: unlessDare([false, false, true]),
    keepsSession: unlessDare([false, false, false, false, true]),
  };
}

export function drawClock(random) {
  const origin = random.pick([0, random.int(0, 2 ** 32 - 1), 2 ** 32 - random.int(1, 3600)]);
  // A crystal, or an RC oscillator.
  return { origin, drift: random.pick([0, 50e-6, 0.01]) * random.pick([1, -1]) };
}

export function drawCode(random, version, { varying }) {
  if (version === 'DaRe') return { window: random.pick([4, 8, 32]), parity: random.int(1, 2) };
  const [segments, parity] = random.pick([
    [1, 1],
    [1, 1],
    [1, 2],
    [2, 1],
    [3, 2],
  ]);
  const window = random.pick([undefined, undefined, 8, 16]);
  return { profile: random.pick(PROFILES), window, segments, parity, varying };
}

export function bootNumbers(random, { version, markers }) {
  const anyBits = () => random.int(0, 2 ** 32 - 1);
  let boot = markers === 'counter' ? random.pick([0, random.int(0, 1000), 0xffff - random.int(0, 4)]) : anyBits();
  const first = boot;
  const next = () => {
    const current = boot;
    if (markers === 'counter') boot++;
    // Chance alone would hardly ever repeat a marker. In format 2 the two boots then start far apart.
    if (markers === 'random') boot = random() < 0.15 ? (boot + (version === 2 ? 0x10000 : 0)) >>> 0 : anyBits();
    return current;
  };
  next.restart = () => {
    boot = first;
  };
  return next;
}

export function contents(random, { content, varying }) {
  const size = content === 'random' ? 8 : random.pick([1, 2, 8]);
  const usual = random() < 0.3 ? new Uint8Array(size) : random.bytes(size);
  if (content === 'constant') return () => usual;
  if (content === 'random') return () => random.bytes(varying ? random.int(4, 12) : size);
  return () => {
    if (random() < 0.15) usual[0] ^= 1;
    return usual.slice(0, varying ? random.int(1, size) : size);
  };
}

/** One boot, in which the device takes `count` readings while in coverage. */
function live(random, device, nextReading, count) {
  const { traits } = device;
  let { interval } = traits;
  let lost = false;
  for (let i = 0; i < count; i++) {
    // Some boots are first heard in mid-life.
    if (random() < traits.outages * (i === 0 ? 20 : 1)) outage(random, device, nextReading, interval);
    if (random() < traits.rejoins) rejoin(random, device);
    if (traits.pace === 'changing' && random() < 0.05) interval = random.pick(INTERVALS);
    wait(random, device, interval);
    if (random() < traits.macOnly) {
      device.send(MAC_ONLY, random() < 0.3);
      device.time += SECOND;
    }
    const frame = device.take(nextReading());
    if (random() >= traits.stickiness) lost = random() < traits.loss;
    if (random() >= traits.unsent) send(random, device, frame, !lost);
  }
}

/** Out of coverage the device may report faster, its sends may fail and spend no FCnt, and it may have to rejoin. */
function outage(random, device, nextReading, usualInterval) {
  // A gap of whole laps, or a little more, looks like a short one in format 1.
  const laps = LAP * random.pick([1, 1, 2]) + random.pick([-1, 0, random.int(1, 6), random.int(1, 20)]);
  const { tracker } = device.traits;
  const length = random.pick([random.int(200, 1000), laps, ...(tracker ? [laps, laps] : [20, 70, 140])]);
  const interval = tracker || random() < 0.3 ? usualInterval / 15 : usualInterval;
  const dare = device.format === 'dare';
  const sends = dare || random() < (tracker ? 0.4 : 0.8);
  for (let i = 0; i < length; i++) {
    wait(random, device, interval);
    const frame = device.take(nextReading());
    if (sends) device.send(frame, false);
  }
  if (!dare && random() < (tracker ? 0.6 : 0.3)) rejoin(random, device);
}

function rejoin(random, device) {
  device.join({ keepAddress: device.traits.keepsAddress && random() < 0.8 });
}

export function wait(random, device, interval) {
  const { pace, otherPorts } = device.traits;
  const factor = pace === 'event-driven' ? 10 ** (3 * random() - 2) : 0.95 + random() / 10;
  device.time += Math.max(SECOND, Math.round(interval * factor));
  device.fCnt += pace === 'steady' ? otherPorts : random.int(0, otherPorts);
}

/** An application that gets no acknowledgement may hand the same frame to its stack again, under a new FCnt. */
function send(random, device, frame, heard) {
  device.send(frame, heard);
  if (random() >= device.traits.resent) return;
  device.time += random.int(2 * SECOND, 30 * SECOND);
  device.send(frame, random() >= device.traits.loss);
}
