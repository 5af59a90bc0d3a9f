// The built bundle, against dynalite over HTTP.

import Ajv from 'ajv';
import { Duration } from 'aws-cdk-lib';
import { describe, expect, it, vi } from 'vitest';
import { awsError } from '../../cli/local/Endpoint.js';
import { eventSchema } from '../../infra/events/index.js';
import { Device, range, unhex, without } from '../support/device.js';
import { LONG } from '../support/long.js';
import { ofType, payloadOf, readingsOf } from '../support/messages.js';
import { useStack } from '../support/stack.js';

const DAY = 86_400;
const now = () => Math.floor(Date.now() / 1000);
const operations = (calls) => calls.map(({ route }) => route.split('.')[1]);
const types = (events) => events.map((event) => event['detail-type']);

describe('the function', () => {
  const local = useStack({ retention: Duration.days(7) });

  /** Answers `PutEvents` in the bus's place for as long as `answer` returns something. */
  async function withBus(answer, action) {
    const { services } = local.stack.endpoint;
    services.unshift(({ route, body }) =>
      route === 'AWSEvents.PutEvents' ? answer(JSON.parse(body).Entries) : undefined,
    );
    await action().finally(() => services.shift());
  }

  it('stores each reading as its event, in order of time, until the retention ends', async () => {
    const device = local.device();
    const sent = new Device().take(8);
    const events = await device.send(...without(sent, 2, 3));

    const rows = await device.rows();
    expect(rows.map(({ payload, recovered }) => [payload, recovered])).toEqual(
      sent.map((uplink) => [payloadOf(uplink), [2, 3].includes(uplink.index)]),
    );
    expect(rows).toMatchObject(readingsOf(events).sort((a, b) => a.sequence - b.sequence));
    expect(rows[0].expiresAt - now()).toBeCloseTo(7 * DAY, -3);
    expect((await device.state()).expiresAt - now()).toBeCloseTo(30 * DAY, -3);
  });

  it('makes one consistent read, one write per reading, one PutEvents per ten events and one state write', async () => {
    const device = local.device();
    const sent = new Device().take(30);
    await device.send(...without(sent.slice(0, 27), ...range(4, 15)));
    local.calls.length = 0;

    expect(await device.send(sent[27])).toHaveLength(13);
    expect(operations(local.calls)).toEqual([
      'GetItem',
      ...Array(13).fill('PutItem'),
      'PutEvents',
      'PutEvents',
      'PutItem',
    ]);
    expect(JSON.parse(local.calls[0].body).ConsistentRead).toBe(true);

    local.calls.length = 0;
    expect(await device.send(sent[27], sent[10])).toEqual([]);
    expect(operations(local.calls)).toEqual(['GetItem', 'GetItem']);
  });

  it('retries only the entries that failed inside a 200', async () => {
    const device = local.device();
    const sent = new Device().take(3);
    await device.send(sent[0]);
    const answers = [{ body: { FailedEntryCount: 1, Entries: [{ EventId: 'a' }, { ErrorCode: 'InternalFailure' }] } }];
    await withBus(
      () => answers.shift(),
      async () => expect(types(await device.send(sent[2]))).toEqual(['Reading Recovered']),
    );
  });

  it('fails while the bus refuses, and the retry then gives the same rows and all events', async () => {
    const device = local.device();
    const sent = new Device().take(3);
    await device.send(sent[0]);
    await withBus(
      () => awsError(400, 'AccessDeniedException', 'not allowed'),
      () => expect(device.send(sent[2])).rejects.toThrow('not allowed'),
    );
    const rows = await device.rows();

    expect(types(await device.send(sent[2]))).toEqual(['Reading Received', 'Reading Recovered']);
    expect(await device.rows()).toEqual(rows);
  });

  it('lets the table overrule a state that takes a new reading for an old one', async () => {
    const device = local.device();
    const [first, second] = [new Device({ seed: 1 }).take(100), new Device({ seed: 2 }).take(21)];
    await device.send(...first);
    const events = await device.send({ ...second[20], time: first[99].time + 1000 });
    expect(readingsOf(events).map(({ payload }) => payload)).toEqual([payloadOf(second[20])]);
    expect((await device.rows()).map(({ payload }) => payload)).toEqual([...first, second[20]].map(payloadOf));
  });

  it('gives two frames that race for one position a row each', async () => {
    const device = local.device();
    const forks = [new Device(), new Device()];
    await device.send(...forks.map((fork) => fork.take(5))[0]);
    const rivals = forks.map((fork, i) => fork.next({}, Uint8Array.of(9, 9, 9, i)));
    await Promise.all(rivals.map((rival) => device.send(rival)));
    expect(
      (await device.rows())
        .slice(5)
        .map(({ payload }) => payload)
        .sort(),
    ).toEqual(rivals.map(payloadOf));
  });

  it.each([
    ['a flipped bit', ({ state }) => ({ state: state.map((byte, i) => (i === 30 ? byte ^ 1 : byte)) })],
    ['no bytes', () => ({ state: new Uint8Array(0) })],
    ['text for bytes', () => ({ state: 'oops', revision: 'oops' })],
    ['a cut link record', ({ link }) => ({ link: link.slice(0, 3) })],
  ])('says so when a state has %s, and goes on without repeating a reading', async (_damage, damage) => {
    const device = local.device();
    const sent = new Device().take(40);
    await device.send(...without(sent.slice(0, 10), 7, 8));
    await device.editState(damage(await device.state()));

    const events = await device.send(...without(sent.slice(10), 30));

    expect(ofType(events, 'State Reset')).toMatchObject([
      { reason: expect.stringContaining('saved state is damaged') },
    ]);
    expect((await device.rows()).map(({ payload }) => payload)).toEqual(without(sent, 7, 8).map(payloadOf));
  });

  it('never overwrites the state of a later release, even an expired one', async () => {
    const device = local.device();
    const sent = new Device().take(2);
    await device.send(sent[0]);
    await device.editState({ version: 4, expiresAt: 1 });
    const state = await device.state();
    await expect(device.send(sent[1])).rejects.toThrow('the state item has version 4, but this release reads up to 3');
    expect(await device.state()).toEqual(state);
  });

  it('counts expired rows and state as gone', async () => {
    const device = local.device();
    const uplink = new Device().next();
    await device.send(uplink);
    await device.put({ ...(await device.rows())[0], payload: 'b2xk', expiresAt: now() - 1 });
    await device.editState({ expiresAt: now() - 1 });
    expect(await device.rows()).toEqual([]);

    expect(types(await device.send(uplink))).toEqual(['Reading Received']);
    expect(await device.rows()).toMatchObject([{ payload: payloadOf(uplink) }]);
  });

  it('rejects, without failing, what is not an uplink at all', async () => {
    const start = local.events.length;
    const messages = [null, 'text', [1], { PayloadData: 'AAAA' }, { x: '"\u0000'.repeat(60_000) }];
    for (const message of messages) await local.stack.invoke(message);
    const rejected = ofType(local.events.slice(start), 'Uplink Rejected');
    expect(rejected.map(({ message }) => message)).toEqual(
      messages.map((message) => JSON.stringify(message).slice(0, 40_000)),
    );
    expect(new Set(rejected.map(({ id }) => id)).size).toBe(messages.length);
  });

  it.runIf(LONG)('tells once when the loss nears what the rate can carry, and once when it has eased', async () => {
    const device = local.device();
    const sent = new Device().take(500);
    const events = await device.send(...sent.filter(({ index }) => index > 300 || index % 5 < 2));
    expect(types(events).filter((type) => type.startsWith('Link'))).toEqual(['Link Degraded', 'Link Restored']);
    expect(ofType(events, 'Link Degraded')).toMatchObject([{ rate: 0.5, suggestedRate: '1/4' }]);
  });

  it('writes under 400 bytes of metrics per ordinary uplink, with no device in them', async () => {
    const device = local.device();
    const sent = new Device().take(3);
    await device.send(sent[0], { ...sent[1], frame: unhex('00') });
    await vi.waitFor(() => expect(local.logs.at(-1)).toContain('"Rejected":1'));
    await device.send(sent[2]);
    await vi.waitFor(() => expect(local.logs.at(-1)).toContain('"Recovered":1'));

    expect(local.logs.at(-2)).toContain('"Rejected":1');
    expect(local.logs.at(-1).length).toBeLessThan(400);
    expect(JSON.parse(local.logs.at(-1))).toEqual({
      _aws: {
        Timestamp: expect.any(Number),
        CloudWatchMetrics: [expect.objectContaining({ Dimensions: [['service']] })],
      },
      service: local.stack.deployment.RuleName,
      Received: 1,
      Recovered: 1,
      Delay: 1,
    });
  });

  it('publishes every type of event in the form that the schema gives', async () => {
    const device = local.device();
    const sent = new Device().take(460);
    await device.send(sent[0], sent[2], { ...sent[3], frame: unhex('00') }, ...sent.slice(300));
    await device.send({ ...sent[0], fPort: 2 });
    await device.editState({ state: 'oops' });
    await device.send(sent[0]);
    await local.device().send(...Array.from({ length: 8 }, (_, boot) => new Device({ version: 2, boot }).next()));

    const validate = new Ajv({ allowUnionTypes: true }).compile(eventSchema);
    expect(local.events.filter((event) => !validate(event))).toEqual([]);
    expect(new Set(types(local.events))).toEqual(new Set(eventSchema.oneOf.map(({ title }) => title)));
    for (const event of local.events) {
      const { properties } = eventSchema.oneOf.find(({ title }) => title === event['detail-type']).properties.detail;
      expect(Object.keys(properties)).toEqual(expect.arrayContaining(Object.keys(event.detail)));
    }
    expect(validate({ ...local.events[0], detail: { ...local.events[0].detail, id: undefined } })).toBe(false);
  });

  it('has a schema that takes an object or an array as decoded, and nothing else', async () => {
    const [event] = await local.device().send(new Device().next());
    const validate = new Ajv().compile(eventSchema);
    const takes = (decoded) => validate({ ...event, detail: { ...event.detail, decoded } });
    expect([{ a: 1 }, [{ a: 1 }], 'text', null].map(takes)).toEqual([true, true, false, false]);
  });

  it('forwards another port by default, with one call and none to AWS IoT', async () => {
    local.calls.length = 0;
    expect(types(await local.device().send({ ...new Device().next(), fPort: 2 }))).toEqual(['Uplink Forwarded']);
    expect(operations(local.calls)).toEqual(['PutEvents']);
  });

  describe('after maxDelay has changed', () => {
    const shorter = useStack({ maxDelay: 4 });

    it('carries on from the same state, in either direction', async () => {
      const before = local.device();
      const after = shorter.device(before.devEui);
      const arrived = without(new Device().take(30), 3, 4, 5, 6, 9);
      await before.send(...arrived.slice(0, 4));
      await after.put(await before.state());
      const events = await after.send(arrived[4]);
      await before.put(await after.state());
      events.push(...(await before.send(...arrived.slice(5))));

      expect(ofType(events, 'Readings Lost')).toMatchObject([{ firstSequence: 3, lastSequence: 4 }]);
      expect(ofType(events, 'Reading Recovered').map(({ sequence }) => sequence)).toEqual([5, 6, 9]);
    });
  });
});

describe('with received readings and forwarding turned off', () => {
  const local = useStack({ storeReceived: false, publishReceived: false, forwardUplinks: false });

  it('makes no call for another port', async () => {
    local.calls.length = 0;
    await local.device().send({ ...new Device().next(), fPort: 2 });
    expect(local.calls).toEqual([]);
  });

  it('stores and publishes the recovered ones alone', async () => {
    const device = local.device();
    const sent = new Device().take(5);
    expect(types(await device.send(...without(sent.slice(0, 4), 2)))).toEqual(['Reading Recovered']);
    expect(await device.rows()).toMatchObject([{ sequence: 2 }]);

    local.calls.length = 0;
    await device.send(sent[4]);
    expect(operations(local.calls)).toEqual(['GetItem', 'PutItem']);
  });
});
