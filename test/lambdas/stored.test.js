// Items as version 1 wrote them, and what must come of them. The fixture is never regenerated: a new version adds its own.

import { readFileSync } from 'node:fs';
import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { describe, expect, it } from 'vitest';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { toEvent } from '../../lambdas/store/items.js';
import { useStack } from '../support/stack.js';

const CASES = JSON.parse(readFileSync(new URL('../fixtures/stored-v1.json', import.meta.url), 'utf8'));
const local = useStack({ ports: [{ port: 10 }, { port: 11, format: 'dare' }] });
const bytesOf = ({ B }) => new Uint8Array(Buffer.from(B, 'base64'));

describe.each(CASES)('$name', ({ items, storedEvents, uplinks, events }) => {
  it('opens whole, and decoding carries on from it', async () => {
    const { dynamoDb, deployment } = local.stack;
    for (const item of items) {
      const binary = item.state && { state: { B: bytesOf(item.state) }, link: { B: bytesOf(item.link) } };
      const Item = { ...item, ...binary, expiresAt: { N: `${2 ** 40}` } };
      await dynamoDb.send(new PutItemCommand({ TableName: deployment.TableName, Item }));
    }
    expect((await local.device(items[0].devEui.S).rows()).map(toEvent)).toEqual(storedEvents);

    local.events.length = 0;
    for (const message of uplinks) await local.stack.invoke(message);
    expect(local.events).toMatchObject(events);
  });

  it('is written back in the present version with nothing lost', () => {
    const saved = { decoder: bytesOf(items[0].state), link: bytesOf(items[0].link) };
    const upgraded = DeviceState.open(saved).save();
    expect([saved.decoder[0], upgraded.decoder[0], upgraded.link]).toEqual([1, 3, saved.link]);
    expect(DeviceState.open(upgraded).decoder.status()).toEqual(DeviceState.open(saved).decoder.status());
    expect(DeviceState.open(upgraded).save()).toEqual(upgraded);
  });
});
