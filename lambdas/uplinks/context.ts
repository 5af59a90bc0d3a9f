// What a network server says of an uplink besides its bytes, in one shape for all servers.

import type { UplinkContext } from '../events/types.js';
import { networkOf, unwrap } from '../networks/index.js';
import type { Network } from '../networks/Network.js';
import { parseDevEui } from './parseMessage.js';
import { firstAt, valueAt } from './paths.js';

/** ChirpStack's longest name. */
const MAX_TEXT = 100;
/** No LoRa channel is narrower than this many Hz, or as wide in kHz. */
const LEAST_HERTZ = 5000;

/** A value that is missing or makes no sense is left out. It never stops a reading. */
export function contextOf(input: unknown, fCnt: number | undefined): UplinkContext {
  const message = unwrap(input);
  const network = networkOf(message);
  if (!network) return {};
  const { name, dataRate, spreadingFactor, bandwidth } = network.details;
  const width = numberAt(message, bandwidth, 1, 2_000_000);
  const rate = {
    index: numberAt(message, dataRate, 0, 15),
    spreadingFactor: numberAt(message, spreadingFactor, 5, 12),
    bandwidth: width !== undefined && width < LEAST_HERTZ ? width * 1000 : width,
  };
  const gateway = bestGateway(message, network, rate.spreadingFactor !== undefined);
  return known({ fCnt, deviceName: textAt(message, name), gateway, dataRate: known(rate) }) ?? {};
}

/** The one with the best SNR, and among equals the best RSSI. */
function bestGateway(message: unknown, { gateways, omitsZero }: Network, isLora: boolean): UplinkContext['gateway'] {
  const entries = gateways.list.flatMap((path) => valueAt(message, path) ?? []);
  const heard = entries.map((entry) => {
    const [id, rssi] = [textAt(entry, gateways.id), numberAt(entry, gateways.rssi, -250, 50)];
    const isZero = omitsZero && isLora && rssi !== undefined && firstAt(entry, gateways.snr) === undefined;
    return { id: parseDevEui(id) ?? id, rssi, snr: isZero ? 0 : numberAt(entry, gateways.snr, -50, 50) };
  });
  const [best] = heard.sort((a, b) => (b.snr ?? -99) - (a.snr ?? -99) || (b.rssi ?? -999) - (a.rssi ?? -999));
  return best && known(best);
}

/** Some servers write numbers as text, and some with the noise of a 32-bit float. */
function numberAt(
  message: unknown,
  paths: readonly string[] | undefined,
  min: number,
  max: number,
): number | undefined {
  const value = firstAt(message, paths);
  const number = typeof value === 'number' || (typeof value === 'string' && value.trim()) ? Number(value) : Number.NaN;
  return number >= min && number <= max ? Math.round(number * 100) / 100 + 0 : undefined;
}

/** Half of a surrogate pair has no UTF-8, so the table could refuse it. */
function textAt(message: unknown, paths: readonly string[] | undefined): string | undefined {
  const value = firstAt(message, paths);
  return typeof value === 'string' && value !== '' ? value.slice(0, MAX_TEXT).replace(/\p{Cs}/gu, '\ufffd') : undefined;
}

/** The fields that have a value. Undefined if none has. */
function known<T extends object>(fields: T): T | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as T) : undefined;
}
