import { MendError } from '../../codec/index.js';
import { openLevels, THINGS_STACK, TOPIC_FIELD } from '../settings.js';
import { networkOf, unwrap, valueAt } from '../uplinks/networks.js';

/** How a network server is told which device a downlink is for. */
export interface ReturnPath {
  readonly network: 'aws' | 'things-stack' | 'chirpstack';
  /** The wireless device's id, the thing's name, or the application's id. */
  readonly id: string;
  /** Set if the server is known to accept a time after which it discards the downlink. */
  readonly takesExpiry?: true;
}

/** The characters of a thing's name, which also cover a UUID. None has a meaning in a topic or a URL's path. */
const PLAIN_ID = /^[\w:-]{1,128}$/;

/** The way back to the device that sent `input`. Throws a `MendError` that says why, if the message shows none. */
export function returnPathOf(input: unknown): ReturnPath {
  const message = unwrap(input);
  const server = networkOf(message);
  const network = server?.downlinks;
  switch (network) {
    case 'aws':
      return { network, id: plain('WirelessDeviceId', valueAt(message, 'WirelessDeviceId')) };
    case 'chirpstack': {
      const id = plain('deviceInfo.applicationId', valueAt(message, 'deviceInfo.applicationId'));
      // Before 4.6, ChirpStack refuses a command with a field that it does not know. Uplinks have this one since 4.11.
      return valueAt(message, 'regionConfigId') === undefined ? { network, id } : { network, id, takesExpiry: true };
    }
    case 'things-stack': {
      const topic = valueAt(input, TOPIC_FIELD);
      const thing = typeof topic === 'string' ? openLevels(THINGS_STACK.uplinks, topic)?.[0] : undefined;
      return { network, id: plain("THING in the uplink's topic lorawan/THING/uplink", thing) };
    }
    case undefined:
      throw new MendError(`downlinks cannot be sent through ${server?.name ?? 'an unknown network'}`);
  }
}

function plain(name: string, value: unknown): string {
  if (typeof value === 'string' && PLAIN_ID.test(value)) return value;
  const got = JSON.stringify(value)?.slice(0, 60) ?? 'nothing';
  throw new MendError(`${name} must be 1 to 128 letters, digits, :, - or _, got ${got}`);
}
