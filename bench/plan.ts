// Times `lora-mend plan` on logs of 100,000 frames, from reading the file to printing: npx tsx bench/plan.ts

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { planCommand } from '../cli/commands/plan.js';
import { lossPattern } from '../lab/channels.js';
import { Random } from '../lab/random.js';
import { toAwsMessage } from '../lambdas/uplinks/awsMessage.js';

const FRAMES = 100_000;
const ROUNDS = 3;
const START = Date.UTC(2026, 0);
const INTERVAL = 600_000;

type Line = (devEui: string, fCnt: number, time: number) => string;

const payload = new Uint8Array(8);
const csv: Line = (devEui, fCnt, time) => `${devEui},${fCnt},${new Date(time).toISOString()}`;
const json: Line = (devEui, fCnt, time) => JSON.stringify(toAwsMessage({ devEui, fPort: 10, payload, fCnt, time }));

function logOf(line: Line, devices: number, loss: number, burst?: number): string {
  const random = new Random(1);
  const lines = line === csv ? ['devEui,fcnt,time'] : [];
  for (let device = 0; device < devices; device++) {
    lossPattern(FRAMES / devices, loss, burst, random).forEach((arrived, fCnt) => {
      if (arrived) lines.push(line(device.toString(16).padStart(16, '0'), fCnt, START + fCnt * INTERVAL));
    });
  }
  return lines.join('\n');
}

/** Seconds on the clock and of processor time; they differ on a busy machine. */
async function time(args: string[]): Promise<[number, number]> {
  const { write } = process.stdout;
  const [begun, cpu] = [performance.now(), process.cpuUsage()];
  process.stdout.write = (): boolean => true;
  try {
    await planCommand().parseAsync(args, { from: 'user' });
  } finally {
    process.stdout.write = write;
  }
  const { user, system } = process.cpuUsage(cpu);
  return [(performance.now() - begun) / 1000, (user + system) / 1e6];
}

const CASES: readonly (readonly [string, () => string])[] = [
  ['CSV, 1 device, 30% loss in bursts of 10', () => logOf(csv, 1, 0.3, 10)],
  ['JSON, 1 device, 30% independent loss', () => logOf(json, 1, 0.3)],
  ['JSON, 100 devices, 5% independent loss', () => logOf(json, 100, 0.05)],
  ['CSV, 5,000 devices, 20% independent loss', () => logOf(csv, 5000, 0.2)],
];

const folder = mkdtempSync(join(tmpdir(), 'lora-mend-'));
try {
  console.log(`${FRAMES} frames, median of ${ROUNDS}; Node ${process.version}, ${cpus()[0].model}`);
  for (const [name, log] of CASES) {
    const file = join(folder, 'log');
    writeFileSync(file, log());
    const rounds: [number, number][] = [];
    while (rounds.length < ROUNDS) rounds.push(await time([file]));
    const [clock, cpu] = rounds.sort(([a], [b]) => a - b)[ROUNDS >> 1];
    console.log(`${name}: ${clock.toFixed(1)} s (processor ${cpu.toFixed(1)} s)`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
