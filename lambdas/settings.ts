// The contract between the construct, which writes the function's environment, and the function, which reads it.

import type { FormatName } from '../codec/settings.js';

export interface PortSettings {
  readonly port: number;
  readonly format: FormatName;
  /** Where the port's `decodeUplink` script is, relative to the bundle. */
  readonly payloadCodec?: string;
}

export interface HandlerSettings {
  readonly ports: readonly PortSettings[];
  readonly maxDelay: number;
  readonly retentionSeconds: number;
  readonly storeReceived: boolean;
  readonly publishReceived: boolean;
}

export const ENVIRONMENT = {
  table: 'TABLE_NAME',
  eventBus: 'EVENT_BUS_NAME',
  /** {@link HandlerSettings} as JSON. */
  settings: 'LORA_MEND_SETTINGS',
} as const;

export const TABLE = {
  partitionKey: 'devEui',
  sortKey: 'sk',
  timeIndex: 'byTime',
  time: 'time',
  ttl: 'expiresAt',
} as const;

export const METRIC_NAMESPACE = 'lora-mend';
export type MetricName =
  | 'Received'
  | 'Recovered'
  | 'Lost'
  | 'Rejected'
  | 'Conflicts'
  | 'Delay'
  | 'Duplicates'
  | 'StateResets'
  | 'DecodeErrors';
