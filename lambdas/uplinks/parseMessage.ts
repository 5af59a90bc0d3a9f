import * as v from 'valibot';
import { MAX_FCNT } from '../../codec/evidence.js';
import { isCommand, isEncrypted, isSimulated, NETWORKS, networkOf, unwrap } from '../networks/index.js';
import type { Field, Network } from '../networks/Network.js';
import { believedTime } from './clocks.js';
import { firstAt, valueAt, valuesAt } from './paths.js';

/** An uplink of any network server. One without a port or payload has port 0 or no bytes. */
export interface Uplink {
  /** 16 lower-case hex digits. */
  readonly devEui: string;
  readonly fPort: number;
  readonly payload: Uint8Array;
  readonly fCnt?: number;
  readonly session?: string;
  /** Milliseconds since 1970. Absent if the message has no timestamp that can be believed. */
  readonly time?: number;
}

export type Message =
  | { readonly kind: 'uplink'; readonly uplink: Uplink }
  /** A join, an error report, a simulated uplink or the like. */
  | { readonly kind: 'other' }
  /** `devEui` and `fPort` are given if they at least could be read. */
  | { readonly kind: 'invalid'; readonly reason: string; readonly devEui?: string; readonly fPort?: number };

const wholeNumber = (max: number): v.GenericSchema<unknown, number> =>
  v.pipe(
    v.union([v.number(), v.pipe(v.string(), v.digits(), v.transform(Number))]),
    v.integer(),
    v.minValue(0),
    v.maxValue(max),
  );

const PORT = wholeNumber(255);
const COUNTER = wholeNumber(MAX_FCNT);
const PAYLOADS = {
  base64: v.pipe(
    v.string(),
    v.regex(/^[\w+/-]*={0,2}$/),
    v.check((text) => text.replace(/=+$/, '').length % 4 !== 1),
    v.transform((text) => Buffer.from(text, 'base64')),
  ),
  hex: v.pipe(
    v.string(),
    v.regex(/^([\da-f]{2})*$/i),
    v.transform((text) => Buffer.from(text, 'hex')),
  ),
};
const DEV_EUI = v.union([
  // One of AWS's own examples has lost its leading zero.
  v.pipe(
    v.string(),
    v.regex(/^[\da-f]{15,16}$|^([\da-f]{2}[-:]){7}[\da-f]{2}$/i),
    v.transform((text) => text.replace(/[-:]/g, '').toLowerCase().padStart(16, '0')),
  ),
  // ChirpStack v3 writes base64.
  v.pipe(
    v.string(),
    v.regex(/^[A-Za-z\d+/]{11}=$/),
    v.transform((text) => Buffer.from(text, 'base64').toString('hex')),
  ),
]);

/** A DevEUI as 16 lower-case hex digits, or undefined if `value` is none. */
export function parseDevEui(value: unknown): string | undefined {
  return check(DEV_EUI, value);
}

/**
 * Recognises a network server's message by its shape. It never throws.
 *
 * @param now The time of processing. Without it no timestamp is too late, and the result depends on `input` alone.
 */
export function parseMessage(input: unknown, now = Infinity): Message {
  const message = unwrap(input);
  const has = (path: string): boolean => valueAt(message, path) !== undefined;
  const network = networkOf(message);
  if (!network) {
    if (isCommand(message)) return { kind: 'other' };
    return { kind: 'invalid', reason: `not a message of ${NETWORKS.map(({ name }) => name).join(', ')}` };
  }
  if (isSimulated(message, network)) return { kind: 'other' };
  // A payload whose metadata was stripped by a rule is an uplink all the same, and must not vanish.
  const stripped = has('PayloadData') && !has('WirelessMetadata.Sidewalk');
  return network.uplinkMarks.some(has) || stripped ? parseUplink(message, network, now) : { kind: 'other' };
}

function parseUplink(message: unknown, network: Network, now: number): Message {
  const find = (field: Field): unknown => firstAt(message, network.paths[field]);
  const devEui = parseDevEui(find('devEui'));
  const fPort = check(PORT, find('fPort') ?? 0);
  const payload = check(PAYLOADS[network.encoding], find('payload') ?? '');
  const counter = find('fCnt') ?? (network.omitsZero ? 0 : undefined);
  const fCnt = check(COUNTER, counter);

  const invalid = (field: Field, expected: string): Message => {
    const got = JSON.stringify(find(field))?.slice(0, 60) ?? 'nothing';
    const reason = `${network.paths[field]?.[0]} must be ${expected}, got ${got}`;
    return { kind: 'invalid', reason, devEui, fPort: find('fPort') === undefined && !devEui ? undefined : fPort };
  };
  if (fPort === undefined) return invalid('fPort', 'a whole number from 0 to 255');
  if (payload === undefined) return invalid('payload', network.encoding);
  if (devEui === undefined) return payload.length === 0 ? { kind: 'other' } : invalid('devEui', '16 hex digits');
  if (fCnt === undefined && counter !== undefined) return invalid('fCnt', 'a whole number of at most 32 bits');
  if (isEncrypted(message, network) && payload.length > 0) {
    return {
      kind: 'invalid',
      reason: `the payload is still encrypted (${network.encryptedMark} is set)`,
      devEui,
      fPort,
    };
  }

  const parts = [find('devAddr'), find('sessionId')].filter((part) => typeof part === 'string' && part !== '');
  const session = parts.join('/').toLowerCase() || undefined;
  const stamps = network.times.flatMap((path) => valuesAt(message, path));
  return { kind: 'uplink', uplink: { devEui, fPort, payload, fCnt, session, time: believedTime(stamps, now) } };
}

function check<T>(schema: v.GenericSchema<unknown, T>, value: unknown): T | undefined {
  const result = v.safeParse(schema, value);
  return result.success ? result.output : undefined;
}
