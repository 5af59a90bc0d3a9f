// A reported loss is a true one, and in format 2 every true one is reported.

import { range } from '../../support/device.js';
import { groupBy, isLoss, nameOf } from './DeviceView.js';

/** Frames this early in a boot show where it started. */
const START_ZONE = 128;

export function* noFalseLoss(view) {
  const deliveredAt = deliveryTimes(view);
  const judged = new Set();
  for (const invocation of view.invocations) {
    const wasMissing = (reading) =>
      nameOf(reading) !== nameOf(invocation.arrival) && !(deliveredAt.get(nameOf(reading)) < invocation.began);
    for (const { detail } of invocation.events.filter(isLoss)) {
      const fault = (detail.countUnknown ? judgeCount : judgeRun)(view, detail, wasMissing);
      if (!fault || judged.has(detail.id)) continue;
      judged.add(detail.id);
      const frame = view.framesAround(detail.stream, detail.firstSequence).find(Boolean) ?? invocation.arrival;
      yield ['false loss', `${detail.id} ${fault}`, frame.boot];
    }
  }
}

/** When the committed state is first known to have delivered each reading. It is read from invocations, not from the state. */
function deliveryTimes({ invocations, claims }) {
  const committed = ({ invocation, detail }) =>
    !invocation.searched && invocation.committed.some((event) => event.detail.id === detail.id);
  const deliveries = [
    ...invocations.map((invocation) => ({ ...invocation.arrival, invocation })),
    ...claims.filter(committed),
  ].filter(({ invocation }) => invocation.succeeded);
  const earliest = (list) => Math.min(...list.map(({ invocation }) => invocation.ended));
  return new Map([...groupBy(deliveries, nameOf)].map(([name, list]) => [name, earliest(list)]));
}

function judgeRun(view, { stream, firstSequence, lastSequence }, wasMissing) {
  for (let sequence = firstSequence; sequence <= lastSequence; sequence++) {
    const readings = view.readingsAt(stream, sequence);
    if (readings.length === 0) return `names ${sequence}, which the device never took`;
    if (!readings.some(wasMissing)) return `names ${nameOf(readings[0])}, which had been delivered`;
  }
  return undefined;
}

/** With `countUnknown`, the event says only that at least so many readings are missing after the stream's last. */
function judgeCount(view, { stream, firstSequence, lastSequence }, wasMissing) {
  if (view.device.version !== 1) return 'has no count, which only format 1 may lack';
  const [last] = view.framesAround(stream, firstSequence - 1);
  if (!last) return 'follows no reading';
  const later = range(last.index + 1, view.device.boots[last.boot].readings.length - 1);
  const missing = later.filter((index) => wasMissing({ boot: last.boot, index })).length;
  // Parity may show a lap long after the step that hid it. The one reading that is then reported is missing further back.
  const [, first] = view.framesAround(stream, 0);
  const hidesLap = first.boot === last.boot && last.index - first.index > last.sequence - first.sequence;
  return Math.max(missing, hidesLap ? 1 : 0) > lastSequence - firstSequence
    ? undefined
    : `follows ${nameOf(last)}, after which ${missing} are missing`;
}

/** A device that is first heard in mid-life may be older than the stack. A random boot hides its start by then. */
export function firstExpected({ arrivals, device }, boot) {
  const first = arrivals.find((arrival) => arrival.boot === boot);
  return first.index < START_ZONE || (device.boots[boot].start === 0 && first !== arrivals[0]) ? 0 : first.index;
}

/** Format 2 in a calm run: up to a boot's last frame, each reading is delivered, still open, or reported lost once. */
export function* lossesExact(view) {
  const namesIn = (stream, first, last) =>
    range(first, last).flatMap((sequence) => view.readingsAt(stream, sequence).slice(0, 1).map(nameOf));
  const lost = view.events
    .filter(isLoss)
    .flatMap(({ detail }) => namesIn(detail.stream, detail.firstSequence, detail.lastSequence));
  const open = view.streams.flatMap(({ id, ledger }) => ledger.openRuns().flatMap((run) => namesIn(id, ...run)));
  const [twice] = [...groupBy(lost, (name) => name)].find(([, reports]) => reports.length > 1) ?? [];
  if (twice) yield ['loss reported twice', twice];

  const accounted = new Set([...lost, ...open, ...view.claimsOf.keys()]);
  for (const [boot, arrivals] of groupBy(view.arrivals, ({ boot }) => boot)) {
    const indexes = range(firstExpected(view, boot), Math.max(...arrivals.map(({ index }) => index)));
    const silent = indexes.map((index) => nameOf({ boot, index })).filter((name) => !accounted.has(name));
    if (silent.length > 0) yield ['unreported loss', `${silent[0]} and ${silent.length - 1} more`];
  }
}
