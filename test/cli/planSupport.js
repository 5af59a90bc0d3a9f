import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { afterAll, vi } from 'vitest';
import { planCommand } from '../../cli/commands/plan.js';

/** Runs the command in this process. Errors, commander's too, are thrown. */
export async function plan(...args) {
  const output = { stdout: '', stderr: '' };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      return true;
    }),
  );
  try {
    await planCommand().exitOverride().parseAsync(args, { from: 'user' });
    return { ...output, status: process.exitCode ?? 0 };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
  }
}

export const planJson = async (...args) => JSON.parse((await plan('--json', ...args)).stdout);

/** A function that gives paths in a folder that goes with the test file, and writes the content if there is any. */
export function scratchFiles() {
  const folder = mkdtempSync(join(tmpdir(), 'lora-mend-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name, content) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}
