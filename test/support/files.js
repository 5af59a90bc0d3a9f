import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Gives a suite a scratch folder, and a function that writes a file there and returns its path. */
export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'lora-mend-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return Object.assign(file, { folder });
}
