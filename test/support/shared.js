import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';

/** Reference data that is kept beside the repository, not in it. Tests that need it skip without it. */
export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));
export const hasShared = existsSync(sharedPath('traces'));
export const readSharedCsv = (name) => parse(readFileSync(sharedPath(name)), { columns: true });
