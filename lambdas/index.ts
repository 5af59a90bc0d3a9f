// The entry of the Lambda bundle.

import { readFileSync } from 'node:fs';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { SettingsError } from '../codec/index.js';
import { awsSender } from './downlinks/awsSender.js';
import { awsRepublisher } from './forwarding/republish.js';
import { createHandler, type UplinkHandler } from './handler.js';
import { PayloadCodec } from './payload/PayloadCodec.js';
import { ENVIRONMENT, type HandlerSettings } from './settings.js';
import { PowertoolsTelemetry } from './Telemetry.js';

function variable(name: string): string {
  const value = process.env[name];
  if (!value)
    throw new SettingsError(`the environment variable ${name} is not set; the UplinkRecovery construct sets it`);
  return value;
}

// By default the SDK would wait on a dead connection until Lambda kills the function.
const timeouts = { connectionTimeout: 2000, requestTimeout: 5000, throwOnRequestTimeout: true };
// Connections that are kept may all have been dropped while the function was frozen. The SDK makes three tries, so with
// at most two kept, the last gets a new one.
const agent = { maxFreeSockets: 2 };
const requestHandler = { ...timeouts, httpAgent: agent, httpsAgent: agent };
const eventBus = variable(ENVIRONMENT.eventBus);
const settings: HandlerSettings = JSON.parse(variable(ENVIRONMENT.settings));
const codecs = new Map<number, PayloadCodec>();
for (const { port, payloadCodec: file, payloadCodecPort } of settings.ports) {
  if (!file) continue;
  const read = (): string => readFileSync(new URL(file, import.meta.url), 'utf8');
  codecs.set(port, PayloadCodec.loadOnUse(read, payloadCodecPort));
}

export const handler: UplinkHandler = createHandler({
  settings,
  tableName: variable(ENVIRONMENT.table),
  eventBus,
  dynamoDb: new DynamoDBClient({ requestHandler }),
  // EventBridge refuses calls across regions, so they go to the region in the bus's ARN.
  eventBridge: new EventBridgeClient({ requestHandler, region: eventBus.split(':')[3] }),
  telemetry: new PowertoolsTelemetry(),
  sendDownlink: awsSender(timeouts),
  republish: awsRepublisher(requestHandler),
  payloadCodecOf: ({ port }) => codecs.get(port),
});
