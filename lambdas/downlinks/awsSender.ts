import type { IoTWirelessClientConfig } from '@aws-sdk/client-iot-wireless';
import type { DownlinkSender } from './deliver.js';

export type ClientConfig = Pick<IoTWirelessClientConfig, 'requestHandler' | 'maxAttempts'>;

/** The sender of the deployed function. Each SDK client is loaded by the first downlink that needs it. */
export function awsSender(timeouts: Readonly<Record<string, number | boolean>>): DownlinkSender {
  // Neither call has an idempotency token, so a retry by the SDK could queue a second copy. The one try gets a new
  // connection: downlinks are hours apart, and a frozen function does not notice that an old one has been dropped.
  const agent = { keepAlive: false };
  const config = { requestHandler: { ...timeouts, httpAgent: agent, httpsAgent: agent }, maxAttempts: 1 };
  let wireless: DownlinkSender | undefined;
  let mqtt: DownlinkSender | undefined;
  return async (downlink) => {
    if (downlink.network === 'aws') {
      wireless ??= (await import('./wireless.js')).createSender(config);
      return wireless(downlink);
    }
    mqtt ??= (await import('./mqtt.js')).createSender(config);
    return mqtt(downlink);
  };
}
