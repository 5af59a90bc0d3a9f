import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Gives a suite a scratch folder, and a function that gives a path in it, and writes any content there. */
export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lora-mend-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const file = (name, content) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return Object.assign(file, { folder });
}
