import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { LocalStack } from '../cli/local/LocalStack.js';
import { BUNDLING } from '../scripts/bundling.js';
import { median, printTable, target } from './measure.js';

const RUNS = 61;

const CLIENTS_ONLY = `
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { DynamoDBDocumentClient, GetCommand, PutCommand } from '@aws-sdk/lib-dynamodb';
const table = DynamoDBDocumentClient.from(new DynamoDBClient({}));
const bus = new EventBridgeClient({});
export const handler = (event) =>
  Promise.all([table.send(new GetCommand(event)), table.send(new PutCommand(event)), bus.send(new PutEventsCommand(event))]);`;

/** Milliseconds for a new process to import a bundle, without Node's own start. */
function loadTime(file: string, env: Record<string, string>): number {
  const script = `const start = performance.now(); await import(${JSON.stringify(pathToFileURL(file))}); console.log(performance.now() - start);`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script], { env }));
}

export async function coldStart(): Promise<void> {
  const stack = await LocalStack.start();
  const { environment } = stack.host.config;
  await stack.stop();
  const outdir = mkdtempSync(join(tmpdir(), 'lora-mend-bench-'));
  try {
    await build({ ...BUNDLING, stdin: { contents: CLIENTS_ONLY, resolveDir: '.' }, outdir });
    const files = ['dist/bundle/index.mjs', join(outdir, 'stdin.mjs')];
    // In turns, so that a busy spell of the machine falls on both alike.
    const runs = Array.from({ length: RUNS }, () => files.map((file) => loadTime(file, environment)));
    const [ours, bare] = files.map((_, i) => median(runs.map((run) => run[i])));
    printTable(
      `Loading the bundle: median of ${RUNS} processes`,
      ['lora-mend', 'SDK clients only', 'Ratio', 'Target'],
      [[`${ours.toFixed(1)} ms`, `${bare.toFixed(1)} ms`, (ours / bare).toFixed(2), target('1.2', ours <= 1.2 * bare)]],
    );
  } finally {
    rmSync(outdir, { recursive: true });
  }
}
