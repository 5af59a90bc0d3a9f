// What the devices send and what the network makes of it, drawn from a seed.

import { DareEncoder, Encoder, PROFILES } from '../../codec/index.js';
import { START } from '../support/device.js';
import { seeded } from '../support/random.js';
import { DAY, HOUR, MINUTE, SECOND } from './Scheduler.js';

const PORTS = { mend: 10, dare: 11 };

export function drawScenario(random, { frames = 70 } = {}) {
  const omitted = random.pick(['rows', 'events', ...Array(8).fill('nothing')]);
  const settings = {
    ports: Object.entries(PORTS).map(([format, port]) => ({ port, format })),
    maxDelay: random.pick([4, 20, 128, 128, 500]),
    retentionSeconds: (90 * DAY) / SECOND,
    storeReceived: omitted !== 'rows',
    publishReceived: omitted !== 'events',
  };
  const devices = Array.from({ length: random.int(2, 3) }, (_, index) => drawDevice(random, index, frames));
  const arrivals = devices.flatMap((device) => transmit(random, device)).sort((a, b) => a.at - b.at);
  return { settings, devices, arrivals };
}

function drawEncoder(random, format, boot) {
  if (format === 'dare') return new DareEncoder({ window: random.pick([4, 8, 32]), parity: random.int(1, 2) });
  const [segments, parity] = random.pick([
    [1, 1],
    [1, 1],
    [1, 2],
    [2, 1],
    [3, 2],
  ]);
  const window = random.pick([undefined, undefined, 8, 16]);
  return new Encoder({ profile: random.pick(PROFILES), window, segments, parity, ...boot });
}

/** Readings are at least 8 random bytes, so the bytes say which one it is. */
function drawDevice(random, index, frames) {
  const format = random() < 0.25 ? 'dare' : 'mend';
  const mend = format === 'mend';
  const interval = random.pick([5 * SECOND, 30 * SECOND, 2 * MINUTE, 10 * MINUTE, HOUR]);
  const varying = mend && random() < 0.2;
  const [loss, stickiness] = [random.pick([0.05, 0.2, 0.35, 0.5]), random.pick([0, 0, 0.7])];
  // DaRe's position is FCnt, so it can spend none on other frames, and a rejoin restarts its encoder.
  const macOnly = mend ? random.pick([0, 0, 0.05, 0.3]) : 0;
  const rejoins = mend ? random.pick([0, 0, 0.02]) : 0;
  const keepsAddress = mend && random() < 0.4;
  const gaps = random.pick([0, 0, 0.02]);
  const bootCount = random.pick([1, 1, 1, 2, 2, 3, 4, 6]);
  const [firstBoot, firmware] = [random.int(0, 1000), random.int(0, 2 ** 30)];

  const device = { devEui: `70b3d57ed000000${index}`, fPort: PORTS[format], format, interval, boots: [], heard: [] };
  let time = START + random.int(0, MINUTE);
  let address = 0x26000000 + (index << 16);
  for (let boot = 0; boot < bootCount; boot++) {
    const encoder = drawEncoder(seeded(firmware + (random() < 0.1)), format, { boot: firstBoot + boot, varying });
    const readings = [];
    device.boots.push(readings);
    if (!keepsAddress) address++;
    let fCnt = mend ? 0 : 1;
    let [lost, silence] = [false, 0];
    for (let left = random.int(2, Math.ceil((2 * frames) / bootCount)); left > 0; ) {
      if (silence === 0 && random() < gaps) silence = random.pick([20, 70, 140, 400]);
      if (silence === 0 && random() < rejoins) [address, fCnt] = [address + 1, 0];
      time += interval + random.int(-interval / 20, interval / 20);
      if (random() < macOnly) {
        const uplink = { fPort: 0, payload: new Uint8Array(), fCnt: fCnt++, session: address.toString(16), time };
        if (silence === 0 && random() < 0.3) device.heard.push({ uplink });
        time += SECOND;
      }
      const reading = random.bytes(varying ? random.int(8, 12) : 8);
      const payload = encoder.encode(reading);
      const uplink = { fPort: device.fPort, payload, fCnt: fCnt++, session: address.toString(16), time };
      if (random() >= stickiness) lost = random() < loss;
      if (silence === 0 && !lost) device.heard.push({ uplink, reading, boot, index: readings.length });
      readings.push(reading);
      if (silence > 0) silence--;
      else left--;
    }
    time += random.pick([0, interval, 20 * interval]);
  }
  return device;
}

/** Delays, backlogs that are released at once, and duplicates. */
function transmit(random, device) {
  const [late, backlogs, copies] = [
    random.pick([0, 0.05, 0.2]),
    random.pick([0, 0.05, 0.2]),
    random.pick([0, 0.1, 0.3]),
  ];
  const arrivals = [];
  let heldUntil = 0;
  for (const heard of device.heard) {
    const { time } = heard.uplink;
    const arrive = (at, stamp = time) =>
      arrivals.push({
        ...heard,
        device,
        at,
        restamped: stamp - time,
        uplink: { ...heard.uplink, devEui: device.devEui, time: stamp },
      });
    if (time > heldUntil && random() < backlogs) heldUntil = time + random.int(1, 12) * device.interval;
    const delay = random() < late ? random.int(0, random.pick([3, 3, 15, 60]) * device.interval) : 0;
    const at = Math.max(time + delay, heldUntil) + random.int(0, 40);
    arrive(at);
    while (random() < copies) {
      // A second gateway or Lambda's own repeat keeps the timestamp. A retransmission gets a new one.
      const later = random.pick([random.int(0, 40), random.int(SECOND, MINUTE)]);
      if (random() < 0.5) arrive(Math.max(time + later, heldUntil) + random.int(0, 40), time + later);
      else arrive(at + random.pick([later, later, random.int(0, 60 * device.interval)]));
    }
  }
  return arrivals;
}
