import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FileSystem } from 'aws-cdk-lib';
import { MendError } from '../codec/errors.js';

/** The prebuilt function. This file runs from the sources, from dist/ and from dist/cjs/. */
function prebuiltBundle(): string {
  const places = ['../bundle', '../../bundle', '../dist/bundle'].map((path) =>
    fileURLToPath(new URL(path, import.meta.url)),
  );
  const found = places.find((place) => existsSync(join(place, 'index.mjs')));
  if (!found) throw new MendError('the Lambda bundle is missing; run "npm run build" in lora-mend');
  return found;
}

/** A folder with the function's code and these further files. It needs neither Docker nor a bundler. */
export function stageBundle(files: ReadonlyMap<string, string>): string {
  if (files.size === 0) return prebuiltBundle();
  const folder = FileSystem.mkdtemp('lora-mend-bundle-');
  cpSync(prebuiltBundle(), folder, { recursive: true });
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
