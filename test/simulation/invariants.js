// What must hold once every uplink has been processed. Each message starts with the name of its invariant.

import { isDeepStrictEqual } from 'node:util';
import { loadStreams } from '../../codec/state.js';
import { audit } from '../../lab/audit.js';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { isReading } from '../../lambdas/events/types.js';
import { STATE_PREFIX, toEvent } from '../../lambdas/store/items.js';
import { base64, stampedLate } from './limits.js';

export function check(run) {
  const invariants = [
    allProcessed,
    noAlarm,
    noWrongPayload,
    oneRowPerReading,
    rowsMatchEvents,
    noLossInTable,
    stateAccounts,
  ];
  if (run.weather.kind === 'calm') invariants.push(sameAsInMemory);
  return run.devices.flatMap((device) => {
    const view = viewOf(run, device);
    return invariants.flatMap((invariant) => [...invariant(view)]);
  });
}

function viewOf({ settings, weather, ...run }, device) {
  const items = run.items.filter(({ devEui }) => devEui === device.devEui);
  const events = run.events.filter(({ detail }) => detail.devEui === device.devEui);
  const state = items.find(({ sk }) => sk.startsWith(STATE_PREFIX));
  const rows = items.filter((item) => item !== state);
  const published = events.filter(isReading).map(({ detail }) => detail);
  return {
    settings,
    weather,
    device,
    events,
    rows,
    published,
    readings: [...rows, ...published],
    streams: state ? loadStreams(state.state) : [],
    arrivals: run.arrivals.filter((arrival) => arrival.device === device && arrival.reading),
    tries: run.tries.filter(({ arrival }) => arrival.device === device && arrival.reading),
  };
}

function groupBy(list, keyOf) {
  const groups = new Map();
  for (const item of list) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return groups;
}

function* allProcessed({ arrivals, tries }) {
  const done = new Set(tries.filter(({ succeeded }) => succeeded).map(({ arrival }) => arrival));
  for (const { boot, index } of arrivals.filter((arrival) => !done.has(arrival))) {
    yield `stuck uplink: frame ${index} of boot ${boot} never got through`;
  }
}

function* noWrongPayload({ device, readings }) {
  const { wrong } = audit(
    device,
    readings.map((reading) => ({ ...reading, payload: Buffer.from(reading.payload ?? '', 'base64') })),
  );
  if (wrong > 0) yield `wrong payload: ${wrong} rows and events of ${device.devEui} were not sent at their place`;
}

function* oneRowPerReading(view) {
  const { settings, device, arrivals, rows, readings } = view;
  const kept = new Set((settings.storeReceived ? rows : readings).map(({ payload }) => payload));
  for (const { reading, boot, index } of arrivals) {
    if (!kept.has(base64(reading))) yield `missing reading: ${index} of boot ${boot} of ${device.devEui} arrived`;
  }
  for (const copies of groupBy(readings, ({ payload }) => payload).values()) {
    const ids = new Set(copies.map(({ id }) => id));
    if (ids.size === 1 || stampedLate(view, copies)) continue;
    yield `two ids: ${[...ids].join(' and ')}`;
  }
}

function* rowsMatchEvents(view) {
  const { settings, rows, events, published } = view;
  const eventsOf = groupBy(published, ({ id }) => id);
  for (const { id, recovered } of rows) {
    if (eventsOf.has(id) || !(recovered || settings.publishReceived)) continue;
    yield `row without event: ${id}`;
  }
  const rowOf = new Map(rows.map((row) => [row.id, row]));
  for (const event of events.filter(isReading)) {
    const { id } = event.detail;
    const stored = settings.storeReceived || event['detail-type'] === 'Reading Recovered';
    // Without rows for received readings, one that was also recovered has two true events.
    const comparable = stored && rowOf.has(id);
    if (comparable && !isDeepStrictEqual(toEvent(rowOf.get(id)), event)) yield `event differs from row: ${id}`;
    if (stored && !rowOf.has(id)) yield `event without row: ${id}`;
  }
}

/** Nothing in a schedule damages the state or a message, so either event would be the handler's own doing. */
function* noAlarm({ events }) {
  for (const { 'detail-type': type, detail } of events) {
    if (type === 'State Reset' || type === 'Uplink Rejected') yield `needless alarm: ${detail.id}, ${detail.reason}`;
  }
}

function* noLossInTable({ rows }) {
  for (const { sk, payload } of rows) if (payload === undefined) yield `row without a reading: ${sk}`;
}

/** A lost update of the state shows here: a frame that it has forgotten, or a gap that nobody was told of. */
function* stateAccounts({ streams, arrivals, readings, events }) {
  const arrived = new Set(arrivals.map(({ reading }) => base64(reading)));
  const losses = events.filter((event) => event['detail-type'] === 'Readings Lost').map(({ detail }) => detail);
  const readingsOf = groupBy(readings, ({ stream }) => stream);
  for (const { id, ledger, track } of streams) {
    const delivered = new Map(readingsOf.get(id)?.map((reading) => [reading.sequence, reading]));
    const open = (sequence) => ledger.openRuns().some(([first, last]) => first <= sequence && sequence <= last);
    for (const [sequence, { payload }] of delivered) {
      if (arrived.has(payload) && (sequence > track.head.position || open(sequence))) {
        // A frame that ended up in another stream is judged by the invariant on ids.
        const moved = readings.some((other) => other.payload === payload && other.stream !== id);
        if (!moved) yield `state misses a frame: ${sequence} of stream ${id}`;
      }
    }
    const lost = losses.filter(({ stream }) => stream === id);
    for (let sequence = track.first; sequence <= track.head.position; sequence++) {
      if (delivered.has(sequence) || open(sequence)) continue;
      if (lost.some((loss) => loss.firstSequence <= sequence && sequence <= loss.lastSequence)) continue;
      yield `silent gap: ${sequence} of stream ${id} is not delivered, open or reported lost`;
    }
  }
}

function* sameAsInMemory(view) {
  const { settings, device, arrivals, events, published } = view;
  const state = DeviceState.open(undefined, { format: device.format, maxDelay: settings.maxDelay });
  const expected = arrivals
    .flatMap(({ uplink }) => {
      let step;
      while (!step) step = state.offer(uplink);
      return step.events;
    })
    .filter((event) => settings.publishReceived || event['detail-type'] !== 'Reading Received');
  // A repeat is the row as it stands, whatever the state would make of the frame now.
  const [got, wanted] = [events, expected].map((list) => {
    const seen = new Set();
    return list.map((event) => (seen.has(event.detail.id) ? event.detail.id : seen.add(event.detail.id) && event));
  });
  if (!isDeepStrictEqual(got, wanted)) {
    const at = got.findIndex((event, i) => !isDeepStrictEqual(event, wanted[i]));
    yield `differs from memory: ${JSON.stringify(got[at])} in place of ${JSON.stringify(wanted.at(at))}`;
  }
  for (const [id, [, ...repeats]] of groupBy(published, ({ id }) => id)) {
    if (repeats.length === 0) continue;
    yield `repeated event: ${id} came ${repeats.length + 1} times without a fault or a race`;
  }
}
