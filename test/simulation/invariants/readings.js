// Each reading comes out with its bytes, under one id of its own.

import { LAP } from '../devices.js';
import { groupBy, nameOf } from './DeviceView.js';

const holds = (view, { payload }, reading) => {
  const truth = view.truth(reading);
  return truth !== undefined && Buffer.from(truth.bytes).toString('base64') === payload;
};
const distinct = (list, keyOf) => [...groupBy(list, keyOf).values()].map(([first]) => first);
const idOf = ({ detail }) => detail.id;

export function* noWrongByte(view) {
  const right = view.claims.filter((claim) => holds(view, claim.detail, claim));
  // A frame that has slipped by a lap can give out a true row again, which is then traced to the wrong reading.
  const repeats = ({ detail }) =>
    view.device.version === 1 &&
    detail.recovered &&
    right.some((other) => other.detail.recovered && idOf(other) === detail.id);
  const wrong = view.claims.filter((claim) => !holds(view, claim.detail, claim) && !repeats(claim));
  for (const claim of distinct(wrong, idOf)) {
    yield ['wrong byte', `${idOf(claim)} does not hold ${nameOf(claim)}`, claim.boot];
  }
}

export function* noneMissing(view) {
  const { settings, device, arrived, claims, claimsOf } = view;
  const rows = new Set(view.rows.map(({ id }) => id));
  const kept = ({ detail }) => !settings.storeReceived || rows.has(detail.id);
  // An id can stand for only one reading that arrived.
  const taken = new Set();
  const take = (candidates) => {
    const free = candidates.find((claim) => kept(claim) && !taken.has(idOf(claim)));
    return free && taken.add(idOf(free));
  };
  const unclaimed = [...arrived].filter(([name]) => !take(claimsOf.get(name) ?? []));
  for (const [name, reading] of unclaimed) {
    // Where a lap is hidden, a recovered row is equally the reading a lap before or after, if the bytes are the same.
    const isAlias = (claim) =>
      claim.detail.recovered &&
      claim.boot === reading.boot &&
      (claim.index - reading.index) % LAP === 0 &&
      holds(view, claim.detail, reading);
    if (device.version === 1 && take(claims.filter(isAlias))) continue;
    yield ['missing reading', `${name} arrived`, reading.boot, reading.index];
  }
}

export function* oneIdPerReading({ claimsOf }) {
  for (const [name, claims] of claimsOf) {
    const ids = [...new Set(claims.map(idOf))];
    if (ids.length > 1) yield ['two ids', `${name} is ${ids.join(' and ')}`, claims[0].boot];
  }
}

/** Format 2: the sequence is the one in the specification, a boot has one stream, and an id has one reading. */
export function* placedByTheFrame({ device, claims }) {
  for (const [boot, ofBoot] of groupBy(claims, ({ boot }) => boot)) {
    const { stream } = ofBoot[0].detail;
    const { start } = device.boots[boot];
    const astray = ofBoot.find(({ detail, index }) => detail.stream !== stream || detail.sequence !== start + index);
    if (astray) yield ['out of step', `${nameOf(astray)} is ${idOf(astray)}, in a boot that starts at ${start}`];
  }
  for (const [id, ofId] of groupBy(claims, idOf)) {
    const names = [...new Set(ofId.map(nameOf))];
    if (names.length > 1) yield ['shared id', `${id} is ${names.join(' and ')}`];
  }
}

/** Format 1 and DaRe: a stream holds one boot. Format 1 cannot see whole laps, so a slip by those is only counted. */
export function* inStep(view) {
  const received = view.claims.filter(({ detail }) => !detail.recovered);
  for (const claims of groupBy(distinct(received, idOf), ({ detail }) => detail.stream).values()) {
    const [first] = claims;
    const slipOf = ({ detail, index }) => detail.sequence - first.detail.sequence - (index - first.index);
    const byLaps = (claim) => view.device.version === 1 && slipOf(claim) % LAP === 0;
    const slipped = claims.filter((claim) => claim.boot !== first.boot || slipOf(claim) !== 0);
    const astray = slipped.filter((claim) => claim.boot !== first.boot || !byLaps(claim));
    view.count('slipped by laps', slipped.length - astray.length);
    for (const claim of astray) {
      yield ['out of step', `${nameOf(claim)} is ${idOf(claim)}, but ${nameOf(first)} is ${idOf(first)}`, claim.boot];
    }
  }
}
