// Where each network server puts the fields of an uplink. Values are found here and checked in parseMessage.ts.

export type Field = 'devEui' | 'fPort' | 'payload' | 'fCnt' | 'devAddr' | 'sessionId' | 'time';

export interface Network {
  readonly name: string;
  /** A message with one of these paths comes from this network. */
  readonly marks: readonly string[];
  /** Without one of these it is another kind of event, such as a join or an error. */
  readonly uplinkMarks: readonly string[];
  /** The first path that has a value counts. */
  readonly paths: Readonly<Partial<Record<Field, readonly string[]>>>;
  /** Protobuf's JSON leaves out a counter of 0. */
  readonly omitsZero: boolean;
  /** With this path, the payload is still encrypted. */
  readonly encryptedMark?: string;
}

const AWS = 'WirelessMetadata.LoRaWAN';

export const NETWORKS: readonly Network[] = [
  {
    name: 'AWS IoT Core for LoRaWAN',
    marks: ['WirelessMetadata', 'WirelessDeviceId', 'PayloadData'],
    uplinkMarks: [AWS],
    paths: {
      devEui: [`${AWS}.DevEui`],
      fPort: [`${AWS}.FPort`, `${AWS}.Fport`],
      payload: ['PayloadData'],
      fCnt: [`${AWS}.FCnt`],
      devAddr: [`${AWS}.DevAddr`],
      time: [`${AWS}.Timestamp`],
    },
    omitsZero: false,
  },
  {
    name: 'The Things Stack',
    marks: ['end_device_ids'],
    uplinkMarks: ['uplink_message'],
    paths: {
      devEui: ['end_device_ids.dev_eui'],
      fPort: ['uplink_message.f_port'],
      payload: ['uplink_message.frm_payload'],
      fCnt: ['uplink_message.f_cnt'],
      devAddr: ['end_device_ids.dev_addr'],
      sessionId: ['uplink_message.session_key_id'],
      time: ['uplink_message.received_at', 'received_at'],
    },
    omitsZero: true,
    encryptedMark: 'uplink_message.app_s_key',
  },
  {
    name: 'ChirpStack v4',
    marks: ['deviceInfo'],
    uplinkMarks: ['fPort', 'data', 'rxInfo'],
    paths: {
      devEui: ['deviceInfo.devEui'],
      fPort: ['fPort'],
      payload: ['data'],
      fCnt: ['fCnt'],
      devAddr: ['devAddr'],
      time: ['time', 'rxInfo.0.nsTime'],
    },
    omitsZero: true,
    encryptedMark: 'joinServerContext',
  },
  {
    name: 'ChirpStack v3',
    marks: ['devEUI'],
    uplinkMarks: ['fPort', 'data'],
    paths: {
      devEui: ['devEUI'],
      fPort: ['fPort'],
      payload: ['data'],
      fCnt: ['fCnt'],
      devAddr: ['devAddr'],
      time: ['publishedAt', 'rxInfo.0.time'],
    },
    omitsZero: true,
  },
];

/** The value at a dotted path. Null counts as absent. */
export function valueAt(message: unknown, path: string): unknown {
  let value = message;
  for (const key of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value ?? undefined;
}
