// States of version 2 with a backlog and a lease, as that release saved them, with its `status` of each. A case has what
// it takes to bring the device to the same point: its settings, how many readings it had taken, and the downlinks that
// it had got, each after which frame. The fixture is never regenerated.

import { readFileSync } from 'node:fs';
import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { Duration } from 'aws-cdk-lib';
import { describe, expect, it } from 'vitest';
import { statusOf } from '../../cli/aws/status.js';
import { Encoder } from '../../codec/index.js';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { INTERVAL, range } from '../support/device.js';
import { newDevEui } from '../support/engines.js';
import { ofType } from '../support/messages.js';
import { useStack } from '../support/stack.js';
import { WAYS } from './listener.js';

const CASES = JSON.parse(readFileSync(new URL('../fixtures/feedback-states-v2.json', import.meta.url), 'utf8'));
const local = useStack({ ports: [{ port: 10, feedback: {} }], retention: Duration.days(36_500) });
const bytesOf = (base64) => new Uint8Array(Buffer.from(base64, 'base64'));
const readingAt = (i) => Uint8Array.of(i >> 8, i, 1, 2, 3, 4, 5, 6);

describe.each(CASES)('a state of version 2: $name', ({ settings, start, taken, downlinks, status, ...item }) => {
  const saved = { decoder: bytesOf(item.state), link: bytesOf(item.link) };
  const statusFor = ({ decoder: state, link }) => statusOf({ devEui: status.devEui, sk: 'state#010', state, link });

  it('has the same status, also once it is written back', () => {
    const upgraded = DeviceState.open(saved).save();
    expect(statusFor(saved)).toMatchObject(status);
    expect(statusFor(upgraded)).toEqual({ ...statusFor(saved), stateBytes: expect.any(Number) });
    expect([saved.decoder[0], upgraded.decoder[0], upgraded.link]).toEqual([2, 3, saved.link]);
  });

  it('has its backlog fetched through the bundle', async () => {
    const encoder = new Encoder(settings);
    const frameAt = (i) => encoder.encode(readingAt(i), { maxSize: 51, time: (i * INTERVAL) / 1000 });
    for (const i of range(0, taken - 1)) {
      frameAt(i);
      for (const [after, downlink] of downlinks) if (after === i) encoder.receive(bytesOf(downlink));
    }
    const devEui = newDevEui();
    const key = { devEui: { S: devEui }, sk: { S: 'state#010' }, version: { N: '2' }, revision: { N: '9' } };
    const Item = { ...key, state: { B: saved.decoder }, link: { B: saved.link } };
    await local.stack.dynamoDb.send(new PutItemCommand({ TableName: local.stack.deployment.TableName, Item }));

    const backlog = status.openGaps.flatMap((gap) => range(...gap));
    const recovered = () => ofType(local.events, 'Reading Recovered').sort((a, b) => a.sequence - b.sequence);
    local.events.length = local.downlinks.length = 0;
    for (let i = taken; recovered().length < backlog.length && i < taken + 300; i++) {
      const uplink = { frame: frameAt(i), fCnt: i, session: '26011f01', time: start + i * INTERVAL };
      const leaving = local.downlinks.shift();
      if (leaving) encoder.receive(leaving.payload);
      local.stack.setClock(uplink.time);
      await local.stack.invoke(WAYS.aws(uplink, devEui).message);
    }
    expect(recovered().map(({ stream, sequence, payload }) => [stream, sequence, bytesOf(payload)])).toEqual(
      backlog.map((i) => [status.stream, i, readingAt(i)]),
    );
    expect([...ofType(local.events, 'Readings Lost'), ...ofType(local.events, 'State Reset')]).toEqual([]);
  });
});
