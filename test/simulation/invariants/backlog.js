// What becomes of the readings that a listening device still has. All but the first need a calm run.

import { parseFrame } from '../../../codec/index.js';
import { range } from '../../support/device.js';
import { readRequest } from '../loop/request.js';
import { groupBy, isLoss, nameOf } from './DeviceView.js';
import { firstExpected } from './losses.js';

/** Readings that have left the history are reported in batches of this many. */
const LOSS_BATCH = 64;

const extensionOf = ({ uplink }) => parseFrame(uplink.payload).extension;
const indexOf = (view, boot, sequence) => sequence - view.device.boots[boot].start;
const resentBy = (view, arrival) =>
  (extensionOf(arrival)?.resent ?? []).map(({ sequence }) =>
    nameOf({ boot: arrival.boot, index: indexOf(view, arrival.boot, sequence) }),
  );
const andMore = ([first, ...rest]) => `${nameOf(first)} and ${rest.length} more`;

/** Each reading that an invocation reported lost. */
function lostBy(view, { events }) {
  return events.filter(isLoss).flatMap(({ detail: { stream, firstSequence, lastSequence, reason } }) =>
    range(firstSequence, lastSequence)
      .flatMap((sequence) => view.readingsAt(stream, sequence).slice(0, 1))
      .map((reading) => ({ ...reading, reason })),
  );
}

/** A resent reading has arrived like any other, and only such a one is said to be resent. */
export function* resentComeOut(view) {
  for (const name of new Set(view.arrivals.flatMap((arrival) => resentBy(view, arrival)))) {
    if (!view.claimsOf.has(name)) yield ['missing reading', `${name} was resent and arrived`];
  }
  const resent = view.claims.filter(({ detail }) => detail.via === 'resend');
  view.count('readings resent', groupBy(resent, nameOf).size);
  for (const claim of resent) {
    if (!resentBy(view, claim.invocation.arrival).includes(nameOf(claim))) yield ['wrong via', claim.detail.id];
  }
}

export function* keptWhileHeld(view) {
  const listening = new Set();
  for (const invocation of view.invocations) {
    const { arrival, now } = invocation;
    if (extensionOf(arrival)) listening.add(arrival.boot);
    const early = lostBy(view, invocation).filter(
      ({ boot, index }) => listening.has(boot) && index >= view.device.oldestHeld(boot, now),
    );
    if (early.length > 0) yield ['early loss', `${andMore(early)}, for ${early[0].reason}, at ${nameOf(arrival)}`];
  }
}

/** Once the cloud has been told how long the history is, nothing stays open that neither it nor parity can bring back. */
export function* lostOnceGone(view) {
  for (const { id, ledger, head } of view.streams) {
    const [oldest] = ledger.openRuns()[0] ?? [];
    const [newest] = view.readingsAt(id, head);
    if (oldest === undefined || !newest) continue;
    const frames = view.arrivals.filter(({ boot }) => boot === newest.boot);
    const told = frames.slice(0, frames.findIndex(({ index }) => index === newest.index) + 1);
    if (!told.some((arrival) => extensionOf(arrival)?.status)) continue;
    const reach = Math.max(view.device.boots[newest.boot].history, view.settings.maxDelay) + LOSS_BATCH;
    if (head - oldest > reach) yield ['overdue loss', `${oldest} of stream ${id} is still open at ${head}`];
  }
}

/**
 * Each run of a list begins and ends on an open reading, though it may bridge delivered ones. The trial of a device's room
 * may ask for the last reading, whatever became of it.
 */
export function* onlyOpenAsked(view) {
  const closed = new Map();
  const claimsBy = groupBy(view.claims, ({ invocation }) => invocation);
  for (const invocation of view.invocations) {
    const { boot, index } = invocation.arrival;
    for (const reading of lostBy(view, invocation)) closed.set(nameOf(reading), 'reported lost');
    for (const claim of claimsBy.get(invocation) ?? []) closed.set(nameOf(claim), 'delivered');
    for (const { payload } of invocation.downlinks) {
      const { runs = [], lease } = readRequest(payload) ?? {};
      if (lease === 16 && runs.join() === '1,1') continue;
      const asked = runs.flat().map((distance) => index - distance);
      const name = asked.map((index) => nameOf({ boot, index })).find((name) => closed.has(name));
      if (name) yield ['needless request', `${name} was ${closed.get(name)}, and is asked for after ${index}`];
    }
  }
}

/** A reading that was reported lost is left to `keptWhileHeld`. */
export function* filledIn(view) {
  const { device, claimsOf } = view;
  const boot = device.boots.length - 1;
  if (!device.hadGoodTail || !view.arrivals.some((arrival) => arrival.boot === boot)) return;
  view.count('good tails');
  const lost = new Set(view.invocations.flatMap((invocation) => lostBy(view, invocation)).map(nameOf));
  const oldest = Math.max(firstExpected(view, boot), device.oldestHeld(boot, Infinity));
  const missing = range(oldest, device.boots[boot].readings.length - 1)
    .map((index) => ({ boot, index }))
    .filter((reading) => !claimsOf.has(nameOf(reading)) && !lost.has(nameOf(reading)));
  if (missing.length > 0) yield ['not filled in', andMore(missing)];
}
