// The table, the bus and the saved state agree, whatever befell the calls.

import { isDeepStrictEqual } from 'node:util';
import { DeviceState } from '../../../lambdas/DeviceState.js';
import { isReading } from '../../../lambdas/events/types.js';
import { toEvent } from '../../../lambdas/store/items.js';
import { triage } from '../../../lambdas/uplinks/triage.js';
import { toAwsMessage } from '../../../logs/awsMessage.js';
import { groupBy, isLoss, nameOf } from './DeviceView.js';

export const REMEMBERED_STREAMS = 8;
/** The state is bounded, so it cannot vouch for a stream that it has dropped and opened again. */
export const mayForget = ({ boots }) => boots.length > REMEMBERED_STREAMS;
const bootOf = (claims, id) => claims.find(({ detail }) => detail.id === id)?.boot;

export function* allProcessed({ arrivals, invocations }) {
  const done = new Set(invocations.filter(({ succeeded }) => succeeded).map(({ arrival }) => arrival));
  for (const arrival of arrivals)
    if (!done.has(arrival)) yield ['stuck uplink', `${nameOf(arrival)} never got through`];
}

/** Nothing in a schedule damages the state or a message, so either event would be the handler's own doing. */
export function* noAlarm({ events }) {
  for (const { 'detail-type': type, detail } of events) {
    if (type === 'State Reset' || type === 'Uplink Rejected')
      yield ['needless alarm', `${detail.id}, ${detail.reason}`];
  }
}

export function* rowsMatchEvents({ settings, rows, events, published, claims }) {
  const announced = new Set(published.map(({ id }) => id));
  for (const { id, sk, payload, recovered } of rows) {
    if (payload === undefined) yield ['row without a reading', sk];
    if (!announced.has(id) && (recovered || settings.publishReceived))
      yield ['row without event', id, bootOf(claims, id)];
  }
  const rowOf = new Map(rows.map((row) => [row.id, row]));
  for (const event of events.filter(isReading)) {
    const { id } = event.detail;
    // Without rows for received readings, one that was also recovered has two true events.
    if (!settings.storeReceived && event['detail-type'] === 'Reading Received') continue;
    if (!rowOf.has(id)) yield ['event without row', id];
    else if (!isDeepStrictEqual(toEvent(rowOf.get(id)), event)) yield ['event differs from row', id];
  }
}

/** A lost update of the state shows here: a frame that it has forgotten, or a gap that nobody was told of. */
export function* stateAccounts(view) {
  const { device, claimsOf } = view;
  const losses = view.events.filter(isLoss).map(({ detail }) => detail);
  for (const { id, ledger, first, head } of view.streams) {
    const open = ledger.openRuns();
    const within = (runs, sequence) => runs.find(([from, to]) => from <= sequence && sequence <= to);
    // Two boots of format 2 can share an id.
    const boot = view.readingsAt(id, head)[0]?.boot;
    const claims = view.claims.filter(
      (claim) => claim.detail.stream === id && (device.version !== 2 || claim.boot === boot),
    );
    for (const claim of mayForget(device) ? [] : claims) {
      const { sequence, recovered } = claim.detail;
      // A frame that ended up in another stream is judged by the invariant on ids.
      const moved = claimsOf.get(nameOf(claim)).some(({ detail }) => detail.id !== claim.detail.id);
      if (recovered || moved || !(sequence > head || within(open, sequence))) continue;
      yield ['state misses a frame', claim.detail.id, claim.boot];
    }
    const delivered = new Set(claims.map(({ detail }) => detail.sequence));
    const lost = losses.filter((loss) => loss.stream === id).map((loss) => [loss.firstSequence, loss.lastSequence]);
    const runs = [...open, ...lost];
    // From the head down, so that a limit on a boot's first readings cannot hide a later gap.
    for (let sequence = head; sequence >= first; sequence--) {
      if (delivered.has(sequence)) continue;
      const run = within(runs, sequence);
      if (run) {
        sequence = run[0];
        continue;
      }
      const index = sequence - (device.boots[boot]?.start ?? 0);
      yield ['silent gap', `${sequence} of stream ${id} is not delivered, open or reported lost`, boot, index];
      break;
    }
  }
}

export function* sameAsInMemory({ settings, device, invocations, events }) {
  const { feedback } = settings.ports.find(({ port }) => port === device.fPort);
  const state = DeviceState.open(undefined, { format: device.format, maxDelay: settings.maxDelay, feedback });
  const expected = invocations
    .flatMap(({ arrival, now, loadedAt }) => {
      const { uplink } = triage(toAwsMessage(arrival.uplink), settings.ports, now);
      let step;
      while (!step) step = state.offer(uplink, loadedAt);
      return step.events.map((event) => ({ event, boot: arrival.boot }));
    })
    .filter(({ event }) => settings.publishReceived || event['detail-type'] !== 'Reading Received');
  // A repeat is the row as it stands, whatever the state would make of the frame now.
  const [got, wanted] = [events, expected.map(({ event }) => event)].map((list) => {
    const seen = new Set();
    return list.map((event) => (seen.has(event.detail.id) ? event.detail.id : seen.add(event.detail.id) && event));
  });
  if (isDeepStrictEqual(got, wanted)) return;
  const at = [...got, undefined].findIndex((event, i) => !isDeepStrictEqual(event, wanted[i]));
  const boot = (expected[at] ?? expected.at(-1))?.boot;
  yield ['differs from memory', `${JSON.stringify(got[at])} in place of ${JSON.stringify(wanted[at])}`, boot];
}

export function* publishedOnce({ device, published, claims }) {
  if (mayForget(device)) return;
  for (const [id, { length }] of groupBy(published, ({ id }) => id)) {
    if (length === 1) continue;
    const { boot, index } = claims.find(({ detail }) => detail.id === id) ?? {};
    yield ['repeated event', `${id} came ${length} times without a fault or a race`, boot, index];
  }
}
