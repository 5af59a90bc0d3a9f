// Each device's figures and troubles, from the device list and the state items.

import { MendError } from '../../codec/index.js';
import type { DeviceItem } from '../../lambdas/store/items.js';
import { DOCTOR_PREFIX } from '../aws/deployment.js';
import { countsOf, type PortStatus, statusOf } from '../aws/status.js';
import type { TableReader } from '../aws/TableReader.js';
import { progressBar } from '../progress.js';
import { type Trouble, troublesOf } from './troubles.js';

/** One device on one port. Counts and shares cover the life of its state, and are null if that cannot be read. */
export interface FleetDevice {
  readonly devEui: string;
  readonly fPort: number;
  readonly name: string | null;
  readonly lastHeard: string | null;
  readonly sent: number | null;
  readonly received: number | null;
  readonly recovered: number | null;
  readonly lost: number | null;
  /** Readings that are missing, and may still come. */
  readonly backlog: number | null;
  /** The share of frames that did not arrive, overall and in about the last 100. */
  readonly airLoss: number | null;
  readonly recentLoss: number | null;
  readonly delivered: number | null;
  readonly troubles: readonly Trouble[];
}

export type Totals = Readonly<Record<'sent' | 'received' | 'recovered' | 'lost' | 'backlog', number>>;

/** The fleet as of `now`, those with the least share delivered first. */
export async function readFleet(table: TableReader, now: number): Promise<FleetDevice[]> {
  const entries = (await table.deviceList()).filter(({ device }) => !device.startsWith(DOCTOR_PREFIX));
  const fleet: FleetDevice[] = [];
  const bar = progressBar('Reading devices');
  try {
    let done = 0;
    for await (const batch of table.statesOf(entries)) {
      for (const [entry, state] of batch) fleet.push(...(state ? describe(entry, state, now) : []));
      done += batch.length;
      bar.update(done / entries.length);
    }
  } finally {
    bar.stop();
  }
  return fleet.sort(
    (a, b) =>
      (a.delivered ?? 0) - (b.delivered ?? 0) ||
      b.troubles.length - a.troubles.length ||
      (b.airLoss ?? 0) - (a.airLoss ?? 0) ||
      a.devEui.localeCompare(b.devEui) ||
      a.fPort - b.fPort,
  );
}

function describe(
  { device: devEui, fPort, deviceName }: DeviceItem,
  state: Record<string, unknown>,
  now: number,
): FleetDevice[] {
  const identity = { devEui, fPort, name: deviceName ?? null };
  try {
    const status = statusOf(state);
    // A stream is saved before its first reading is through.
    return status?.received ? [{ ...identity, ...figuresOf(status), troubles: troublesOf(status, now) }] : [];
  } catch (error) {
    if (!(error instanceof MendError)) throw error;
    const counts = { sent: null, received: null, recovered: null, lost: null, backlog: null };
    const shares = { airLoss: null, recentLoss: null, delivered: null };
    return [{ ...identity, lastHeard: null, ...counts, ...shares, troubles: ['unreadable'] }];
  }
}

function figuresOf(status: PortStatus): Omit<FleetDevice, 'devEui' | 'fPort' | 'name' | 'troubles'> {
  const { lastHeard, received, recovered, lost, recentLoss } = status;
  const { backlog, sent } = countsOf(status);
  const share = (part: number): number => +(part / sent).toFixed(7);
  const shares = { airLoss: share(sent - received), recentLoss, delivered: share(received + recovered) };
  return { lastHeard, sent, received, recovered, lost, backlog, ...shares };
}

export function totalsOf(fleet: readonly FleetDevice[]): Totals {
  const sum = (key: keyof Totals): number => fleet.reduce((total, device) => total + (device[key] ?? 0), 0);
  return {
    sent: sum('sent'),
    received: sum('received'),
    recovered: sum('recovered'),
    lost: sum('lost'),
    backlog: sum('backlog'),
  };
}
