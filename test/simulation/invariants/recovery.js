// What is recovered, against an ideal decoder, and with which time.

import { SECOND } from '../Scheduler.js';
import { groupBy, nameOf } from './DeviceView.js';
import { recoverable } from './ideal.js';

/** Only format 2 promises to forgo nothing, and only with frames in order. The rest is counted. */
export function* noneForgone(view) {
  const { device, settings, claimsOf } = view;
  const orderly = view.calm && view.inOrder;
  for (const [boot, arrivals] of groupBy(view.arrivals, ({ boot }) => boot)) {
    const ideal = recoverable(arrivals, device.format, settings.maxDelay).map((index) => nameOf({ boot, index }));
    const forgone = ideal.filter((name) => !claimsOf.has(name));
    const when = orderly ? 'calm and in order' : 'otherwise';
    view.count(`recoverable, ${when}`, ideal.length);
    view.count(`forgone, ${when}`, forgone.length);
    if (!orderly || device.version !== 2 || forgone.length === 0) continue;
    // A reading that is resent from before the window is not promised to help with others, so that is only counted.
    const near = recoverable(arrivals, device.format, settings.maxDelay, { farResends: false });
    const plain = new Set(near.map((index) => nameOf({ boot, index })));
    view.count('forgone after a far resend', forgone.filter((name) => !plain.has(name)).length);
    for (const index of near) {
      const name = nameOf({ boot, index });
      if (forgone.includes(name)) yield ['forgone recovery', name, boot, index];
    }
  }
}

/** Timed readings, calm and in order. A time may also be off by as much as any stamp that came before it. */
export function* trueTimes(view) {
  let stampError = 0;
  const recovered = view.claims.filter(({ detail }) => detail.recovered);
  const claimsOf = groupBy(recovered, ({ invocation }) => invocation);
  for (const invocation of view.invocations) {
    const { arrival } = invocation;
    const revealed = view.truth(arrival).time;
    if (view.arrived.get(nameOf(arrival)) === arrival) {
      stampError = Math.max(stampError, Math.abs(arrival.uplink.time - revealed));
    }
    for (const claim of (claimsOf.get(invocation) ?? []).filter((claim) => view.truth(claim))) {
      const { id, time, earliest, latest } = claim.detail;
      const [error, low, high] = [time, earliest, latest].map((text) => Date.parse(text) - view.truth(claim).time);
      const drift = Math.abs(view.device.clock.drift * (revealed - view.truth(claim).time));
      if (stampError === 0) view.count('times checked against true stamps');
      if (Math.abs(error) > 2 * SECOND + drift + stampError) yield ['wrong time', `${id} is off by ${error} ms`];
      if (low > stampError || high < -stampError)
        yield ['wrong bounds', `${id} is put ${low} to ${high} ms from its time`];
    }
  }
}
