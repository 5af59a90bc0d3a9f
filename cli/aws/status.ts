import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { MendError, type Shape } from '../../codec/index.js';
import { DeviceState } from '../../lambdas/DeviceState.js';
import { isoTime } from '../../lambdas/events/build.js';
import { STATE_PREFIX } from '../../lambdas/store/items.js';
import { savedStateOf } from '../../lambdas/store/StateStore.js';
import { CommandError } from '../errors.js';
import { EXIT_BAD_INPUT, note, percent, write } from '../output.js';
import type { Connection } from './connect.js';
import { TableReader } from './TableReader.js';

export interface PortStatus {
  readonly devEui: string;
  readonly fPort: number;
  readonly stream: string;
  readonly code: Shape;
  readonly rate: number;
  readonly lastHeard: string;
  readonly lastSequence: number;
  /** Totals over the life of the state. */
  readonly received: number;
  readonly recovered: number;
  readonly lost: number;
  readonly recentLoss: number;
  readonly degraded: boolean;
  readonly openGaps: readonly (readonly [number, number])[];
  readonly stateBytes: number;
}

/** Undefined if the state has yet to take a frame. Throws if it cannot be read. */
export function statusOf(item: Record<string, unknown>): PortStatus | undefined {
  const saved = savedStateOf(item);
  const { decoder, link } = DeviceState.open(saved);
  const status = decoder.status();
  return (
    status && {
      devEui: String(item.devEui),
      fPort: Number(String(item.sk).slice(STATE_PREFIX.length)),
      stream: status.stream,
      code: status.shape,
      rate: +link.rate.toFixed(3),
      lastHeard: isoTime(status.lastTime),
      lastSequence: status.lastSequence,
      received: link.received,
      recovered: link.recovered,
      lost: link.lost,
      recentLoss: +link.loss.toFixed(3),
      degraded: link.degraded,
      openGaps: status.openGaps,
      stateBytes: saved.decoder.length + saved.link.length,
    }
  );
}

export async function printStatus({ deployment, config }: Connection, devEui: string, json: boolean): Promise<void> {
  const items = await new TableReader(new DynamoDBClient(config), deployment.TableName).states(devEui);
  if (items.length === 0) {
    throw new CommandError(`no coded uplink of ${devEui} has been seen; check its destination and its port`);
  }
  for (const item of items) {
    try {
      const status = statusOf(item);
      if (status) await write(json ? `${JSON.stringify(status)}\n` : describe(status));
    } catch (error) {
      if (!(error instanceof MendError)) throw error;
      note(`${item.sk}: ${error.message}`);
      process.exitCode = EXIT_BAD_INPUT;
    }
  }
}

function describe(status: PortStatus): string {
  const { code, received, recovered, lost, openGaps } = status;
  const open = openGaps.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  const sent = received + recovered + lost + open;
  const gaps = openGaps.map(([first, last]) => (first === last ? first : `${first}-${last}`));
  const size = code.readingSize ? `${code.readingSize} bytes` : 'varying length';
  return `${status.devEui}, port ${status.fPort}
  Last heard  ${status.lastHeard} (stream ${status.stream}, sequence ${status.lastSequence})
  Code        ${code.format === 'dare' ? 'DaRe' : `${code.profile}, window ${code.window}`}, rate ${status.rate}, readings of ${size}
  Loss        ${percent(sent - received, sent)} of ${sent} frames, ${percent(status.recentLoss, 1)} lately${status.degraded ? ' (degraded)' : ''}
  Readings    ${received} received, ${recovered} recovered, ${lost} lost: ${percent(received + recovered, sent)} delivered
  Open gaps   ${gaps.join(', ') || 'none'}
  State       ${status.stateBytes} bytes
`;
}
