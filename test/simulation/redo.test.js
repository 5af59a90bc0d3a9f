// The smallest form of each fault in the handler that the schedules have found.

import { describe, expect, it } from 'vitest';
import { isReading } from '../../lambdas/events/types.js';
import { createHandler } from '../../lambdas/handler.js';
import { Device, range, START, without } from '../support/device.js';
import { seeded } from '../support/random.js';
import { Invocation } from './Invocation.js';
import { MemoryCloud } from './MemoryCloud.js';
import { DAY, Scheduler } from './Scheduler.js';
import { Weather } from './Weather.js';

function start(storeReceived) {
  // After every uplink was heard, or their timestamps would not be believed.
  const scheduler = new Scheduler(START + 30 * DAY);
  const weather = new Weather(seeded(1), 'calm', []);
  const ports = [{ port: 10, format: 'mend' }];
  const settings = { ports, maxDelay: 128, retentionSeconds: 86_400, storeReceived, publishReceived: true };
  const operations = [];
  const onStep = ({ operation }) => operations.push(operation);
  const cloud = new MemoryCloud({ createHandler, settings, scheduler, weather, onStep });
  return {
    operations,
    recoveredRows: () => cloud.table.items.filter(({ recovered }) => recovered).map(({ sequence }) => sequence),
    published: () => cloud.bus.events.filter(isReading).map(({ detail }) => detail.sequence),
    async send(uplinks, { busDown = false } = {}) {
      weather.outages = busDown ? [{ operation: 'PutEvents', from: 0, until: Infinity }] : [];
      for (const { frame, fCnt, session, time } of uplinks) {
        const uplink = { devEui: '70b3d57ed0000001', fPort: 10, payload: frame, fCnt, session, time };
        const [succeeded] = await Promise.all([cloud.invoke(new Invocation({ uplink })), scheduler.run()]);
        expect(succeeded).toBe(!busDown);
      }
    },
  };
}

describe.each([true, false])('with storeReceived %s', (storeReceived) => {
  it('publishes a recovered row whose frame is redone too late to rebuild it', async () => {
    const device = new Device();
    const cloud = start(storeReceived);
    const [first, , third] = device.take(3);
    await cloud.send([first]);
    await cloud.send([third], { busDown: true });
    await cloud.send(device.take(60, { parity: 0 }));
    expect(cloud.recoveredRows()).toEqual([1]);
    expect(cloud.published()).not.toContain(1);

    await cloud.send([third]);

    expect(cloud.published().sort((a, b) => a - b)).toEqual(range(0, 62));
  });

  it('publishes a recovered row that the redo holds back, since a wrong stamp has made its step unusual', async () => {
    const cloud = start(storeReceived);
    const device = new Device();
    const sent = [...device.take(10), device.next(), device.next({ parity: 0 }), device.next({ parity: 2 })];
    await cloud.send(sent.slice(0, 10));
    await cloud.send([sent[12]], { busDown: true });
    await cloud.send([{ ...sent[11], time: sent[11].time - DAY }]);
    expect(cloud.recoveredRows()).toContain(10);

    await cloud.send([sent[12]]);

    expect(cloud.published()).toContain(10);
  });

  it('publishes the row that a late frame of format 2 rebuilt ahead of itself, after its stream was pushed out', async () => {
    const device = new Device({ version: 2 });
    const cloud = start(storeReceived);
    const sent = device.take(4);
    await cloud.send([sent[0], sent[3]]);
    await cloud.send([sent[1]], { busDown: true });
    for (const boot of range(2, 10)) {
      device.reboot({ boot });
      await cloud.send(device.take(1));
    }
    expect([cloud.recoveredRows(), cloud.published().includes(2)]).toEqual([[2], false]);

    await cloud.send([sent[1]]);

    expect(cloud.published()).toContain(2);
  });

  it('publishes nothing again for a duplicate of a frame that got through', async () => {
    const cloud = start(storeReceived);
    const uplinks = without(new Device().take(8), 1, 4, 5, 6);
    await cloud.send(uplinks);
    const before = cloud.published();

    await cloud.send(uplinks);

    expect(cloud.operations).toContain('Query');
    expect(cloud.published()).toEqual(before);
  });

  it('does not search the table for frames that come once and in order', async () => {
    const cloud = start(storeReceived);
    await cloud.send(without(new Device().take(12), 1, 4, 5, 6));
    expect(cloud.recoveredRows().sort()).toEqual([1, 4, 5, 6]);
    expect(cloud.operations).not.toContain('Query');
  });
});
