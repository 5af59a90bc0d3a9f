// A step of format 1 that FCnt does not cover may hide a lap of the counter. Parity must tell which.

import { describe, expect, it } from 'vitest';
import { Decoder, PROFILES } from '../../codec/index.js';
import { Device, hex, INTERVAL, range, without } from '../support/device.js';
import { LONG, rounds } from '../support/long.js';
import { seeded } from '../support/random.js';

const LAP = 383;
const READINGS = {
  random: (random) => random.bytes(4),
  'nearly constant': (random) => Uint8Array.of(random() < 0.04 ? random.int(1, 255) : 0),
};

/** Recovered readings with the frame that brought them, through a state that is saved after every frame. */
function recoveries(uplinks) {
  let saved = new Decoder().save();
  return uplinks.flatMap((uplink) => {
    const decoder = Decoder.load(saved);
    const { outputs, reading } = decoder.push(uplink.frame, { ...uplink, time: undefined });
    saved = decoder.save();
    return outputs
      .filter(({ type }) => type === 'recovered')
      .map(({ sequence, payload }) => ({
        index: uplink.index + sequence - reading.sequence,
        payload,
        by: uplink.index,
      }));
  });
}

describe.each(PROFILES)('with the %s profile and no clock', (profile) => {
  it.each(Object.keys(READINGS))('a rejoin that hides a lap yields no wrong byte of %s readings', (kind) => {
    let checked = 0;
    for (let gap = 0; gap <= 66; gap += LONG ? 1 : 5) {
      const random = seeded(gap);
      const device = new Device({ profile, parity: 1 + (gap % 2), segments: gap % 3 === 0 ? 2 : 1 });
      const take = (count) => range(1, count).map(() => device.next({}, READINGS[kind](random)));
      const sent = take(140 + LAP + gap);
      device.rejoin('26011f02');
      sent.push(...take(90));
      const arrived = sent.filter(
        ({ index }) => index === 139 || ((index < 140 || index >= 140 + LAP + gap) && random() > 0.1),
      );
      for (const { index, payload } of recoveries(arrived)) {
        expect(hex(payload), `reading ${index} after a gap of ${gap}`).toBe(hex(sent[index].reading));
        checked++;
      }
    }
    expect(checked).toBeGreaterThan(rounds(500));
  });

  it('a rejoin that hides nothing holds its recoveries back until two parities have confirmed it', () => {
    const device = new Device({ profile });
    const sent = device.take(200);
    device.rejoin('26011f02');
    sent.push(...device.take(40));
    const [recovered] = recoveries(without(sent, 199));
    expect(recovered).toMatchObject({ index: 199, payload: sent[199].reading });
    expect(recovered.by).toBeGreaterThanOrEqual(202);
    expect(recovered.by).toBeLessThan(206);
  });
});

it('does not count a copy of a frame as a second confirmation', () => {
  const device = new Device();
  const sent = device.take(200);
  device.rejoin('26011f02');
  sent.push(...device.take(3));
  const arrived = [...without(sent.slice(0, 202), 199), sent[201], sent[201]];
  expect(recoveries(arrived)).toEqual([]);
  expect(recoveries([...arrived, sent[202]])).toMatchObject([{ index: 199, by: 202 }]);
});

it('confirms a rejoin of a device with constant readings under the dense profile', () => {
  const device = new Device();
  const take = (count) => range(1, count).map(() => device.next({}, Uint8Array.of(5)));
  const sent = take(200);
  device.rejoin('26011f02');
  sent.push(...take(10));
  expect(recoveries(without(sent, 199, 200)).map(({ index }) => index)).toEqual([199, 200]);
});

it('saves a rejoin before its reading goes out, and needs no further write while it is in doubt', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const waits = (uplink) => !decoder.offer(uplink.frame, uplink) && decoder.offer(uplink.frame, uplink) !== undefined;
  device.take(200).forEach(waits);
  device.rejoin('26011f02');
  expect(
    device
      .take(100, { parity: 0 })
      .filter(waits)
      .map(({ index }) => index),
  ).toEqual([200]);
});

it('finds no silence unusual among frames that were stamped as they were replayed', () => {
  const sent = new Device({ profile: 'spread' }).take(5).map((uplink, i) => ({ ...uplink, time: [1, 2, 3, 4, 60][i] }));
  const decoder = new Decoder();
  const outputs = without(sent, 3).flatMap((uplink) => decoder.push(uplink.frame, uplink).outputs);
  expect(outputs.filter(({ type }) => type === 'recovered')).toMatchObject([{ sequence: 3 }]);
});

it('keeps the equations of a sparse code with equal readings through a pause in the start zone', () => {
  const [device, decoder] = [new Device({ profile: 'spread' }), new Decoder()];
  const take = (count) => range(1, count).map(() => device.next({}, Uint8Array.of(5)));
  const sent = take(100);
  device.time += 100 * INTERVAL;
  sent.push(...take(10));
  const outputs = without(sent, 100).flatMap((uplink) => decoder.push(uplink.frame, uplink).outputs);
  expect(outputs.filter(({ type }) => type === 'recovered')).toMatchObject([{ sequence: 100 }]);
});
