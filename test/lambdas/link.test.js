// What is said of a link, with fixed parity and with parity that the cloud sets.

import { describe, expect, it } from 'vitest';
import { parseFrame } from '../../codec/index.js';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { Device } from '../support/device.js';
import { DEV_EUI, ofType } from '../support/messages.js';
import { seeded } from '../support/random.js';
import { listener, ROOM } from './listener.js';

/** A closed loop, with the state saved between frames. `lossAt` gives the chance that each frame is lost. */
function loop(count, lossAt, hearsAt = () => true) {
  const [device, random, events] = [listener(), seeded(2), []];
  let state = DeviceState.open(undefined, { feedback: {} });
  for (let i = 0; i < count; i++) {
    const { frame, time } = device.next(ROOM);
    if (i > 0 && random() < lossAt(i)) continue;
    const step = state.offer({ devEui: DEV_EUI, fPort: 10, frame: parseFrame(frame), time });
    events.push(...step.events);
    if (step.outcome.downlink && hearsAt(i)) device.encoder.receive(step.outcome.downlink);
    state = DeviceState.open(state.save(), { feedback: {} });
  }
  return { state, events, changes: events.filter((event) => event['detail-type'].startsWith('Link')) };
}

it('tells once when the loss nears what a fixed rate can carry, and once when it has eased', () => {
  const state = DeviceState.open(undefined);
  const heard = new Device({ version: 2 }).take(500).filter(({ index }) => index > 300 || index % 5 < 2);
  const events = heard.flatMap(
    ({ frame, time }) => state.offer({ devEui: DEV_EUI, fPort: 10, frame: parseFrame(frame), time }).events,
  );
  expect(events.filter((event) => event['detail-type'].startsWith('Link'))).toMatchObject([
    { 'detail-type': 'Link Degraded', detail: { rate: 0.5, suggestedRate: '1/4' } },
    { 'detail-type': 'Link Restored' },
  ]);
});

describe('with feedback, a link', () => {
  it.each([0.03, 0.2])('is not degraded by the low parity that suits a loss of %d', (loss) => {
    const { state, events, changes } = loop(800, () => loss);
    const { link, decoder } = state;
    expect([changes, link.rate > 0.6]).toEqual([[], true]);
    expect(link.recovered).toBe(ofType(events, 'Reading Recovered').length);
    const { lastSequence, feedback } = decoder.status();
    expect(link.received + link.recovered + link.lost + feedback.backlog).toBe(lastSequence + 1);
  });

  it('is not degraded when its lease runs out', () => {
    const { state, changes } = loop(
      // Past the longest lease.
      4500,
      () => 0.15,
      (i) => i < 200,
    );
    expect([changes, state.link.rate < 0.51]).toEqual([[], true]);
  });

  it('is degraded by more loss than the most parity of its device carries, and then restored', () => {
    const { changes } = loop(1100, (i) => (i > 200 && i < 600 ? 0.8 : 0.05));
    expect(changes).toMatchObject([
      { 'detail-type': 'Link Degraded', detail: { rate: 0.2 } },
      { 'detail-type': 'Link Restored' },
    ]);
  });

  it("is judged by the firmware's own parity if the device hears no downlink", () => {
    const { changes } = loop(
      400,
      () => 0.55,
      () => false,
    );
    expect(changes).toMatchObject([{ 'detail-type': 'Link Degraded', detail: { rate: 0.5 } }]);
  });
});
