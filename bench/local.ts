// `lora-mend local --mqtt --data`, as built, behind a real Mosquitto.

import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { toMessage } from '../cli/toMessage.js';
import { CHIRPSTACK_4 } from '../lambdas/networks/chirpStack.js';
import type { Uplink } from '../lambdas/uplinks/parseMessage.js';
import { median, printTable, target, traffic, whole } from './measure.js';

const [DEVICES, UPLINKS, PARTS] = [200, 100_000, 5];
/** Uplinks that may be on their way at once. Mosquitto queues up to 1,000. */
const AHEAD = 50;
const PORT = '18830';
/** The heap's size swings with each collection. */
const NOISE = 1.15;

function published(uplink: Uplink): [string, string] {
  const { devEui } = uplink;
  const deviceInfo = { devEui, applicationId: 'bench' };
  const message = { ...toMessage(CHIRPSTACK_4, { ...uplink, time: Date.now() }), deviceInfo };
  return [`application/bench/device/${devEui}/event/up`, JSON.stringify(message)];
}

const megabytesOf = ({ pid }: ChildProcess): number =>
  Number(execFileSync('ps', ['-o', 'rss=', '-p', `${pid}`])) / 1024;

export async function local(): Promise<void> {
  if (spawnSync('mosquitto', ['-h']).error) return console.log('Skipping "local": mosquitto is not installed');
  const folder = mkdtempSync(join(tmpdir(), 'lora-mend-bench-'));
  // With only a port, it listens on loopback alone.
  const broker = spawn('mosquitto', ['-p', PORT], { stdio: 'ignore' });
  await sleep(1000);
  const url = `mqtt://127.0.0.1:${PORT}`;
  const stack = spawn(process.execPath, [
    'dist/cli/main.js',
    'local',
    '--listen',
    '0',
    '--mqtt',
    url,
    '--data',
    folder,
  ]);
  const closed = once(stack, 'close');
  try {
    await once(stack.stderr, 'data');
    stack.stderr.resume();
    const rows = await measure(stack, url, join(folder, 'table'));
    const cells = rows.map((row) => row.map(whole));
    printTable(`${DEVICES} devices at 20% loss`, ['Uplinks', 'A second', 'Memory, MB', 'Disk, MB'], cells);
    console.log(
      target(
        '50 uplinks a second',
        rows.every(([, rate]) => rate >= 50),
      ),
    );
    console.log(target('memory flat after the first part', rows[PARTS - 1][2] <= NOISE * rows[1][2]));
  } finally {
    for (const child of [stack, broker]) child.kill();
    await closed;
    rmSync(folder, { recursive: true });
  }
}

async function measure(
  stack: ChildProcess & { stdout: NodeJS.ReadableStream },
  url: string,
  table: string,
): Promise<number[][]> {
  const client = await connectAsync(url);
  const link = { frames: Infinity, loss: 0.2, size: 8, version: 2 } as const;
  const fleet = Array.from({ length: DEVICES }, (_, i) => traffic({ ...link, device: i + 1 }));
  let [sent, heard, began] = [0, 0, performance.now()];
  const send = (): unknown => client.publish(...published(fleet[sent++ % DEVICES].next().value), { qos: 1 });
  while (sent < AHEAD) send();

  const [rows, memory]: [number[][], number[]] = [[], []];
  for await (const line of createInterface({ input: stack.stdout })) {
    if (!line.includes('Reading Received')) continue;
    send();
    if (++heard % 1000 === 0) memory.push(megabytesOf(stack));
    if (heard % (UPLINKS / PARTS) !== 0) continue;
    const disk = readdirSync(table).reduce(
      (sum, name) => sum + (statSync(join(table, name), { throwIfNoEntry: false })?.size ?? 0),
      0,
    );
    rows.push([
      heard,
      (1000 * UPLINKS) / PARTS / (performance.now() - began),
      median(memory.splice(0)),
      disk / 2 ** 20,
    ]);
    began = performance.now();
    if (heard === UPLINKS) break;
  }
  await client.endAsync(true);
  return rows;
}
