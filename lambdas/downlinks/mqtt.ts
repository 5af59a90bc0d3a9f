import { DataPlane } from '../DataPlane.js';
import { CHIRPSTACK, THINGS_STACK } from '../settings.js';
import type { ClientConfig } from './awsSender.js';
import type { DownlinkSender } from './deliver.js';

/** At QoS 1 the broker may deliver twice, and each copy would be transmitted. */
const AT_MOST_ONCE = 0;

/** Sends through the topics of The Things Stack and ChirpStack on AWS IoT. */
export function createSender(config: ClientConfig): DownlinkSender {
  const dataPlane = new DataPlane({ config });
  return async ({ network, id, devEui, fPort, payload, expiry, takesExpiry }) => {
    const expiresAt = takesExpiry && expiry !== undefined ? new Date(expiry).toISOString() : undefined;
    const base64 = Buffer.from(payload).toString('base64');
    const [topic, command] =
      network === 'chirpstack'
        ? [CHIRPSTACK.downlinks(id, devEui), { devEui, fPort, data: base64, confirmed: false, expiresAt }]
        : [THINGS_STACK.downlinks, { thingName: id, fPort, bytes: base64, confirmed: false }];
    await dataPlane.publish(topic, AT_MOST_ONCE, command);
  };
}
