import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const pathOf = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));

/** `createHandler` from a copy of the sources in which `file` has `replacement` in place of `original`. */
export async function mutant({ file, original, replacement }) {
  let applied = false;
  const mutate = ({ path }) => {
    if (path !== pathOf(file)) return undefined;
    const parts = readFileSync(path, 'utf8').split(original);
    applied = parts.length === 2;
    return { contents: parts.join(replacement), loader: 'ts' };
  };
  const { outputFiles } = await build({
    entryPoints: [pathOf('lambdas/handler.ts')],
    bundle: true,
    write: false,
    format: 'cjs',
    platform: 'node',
    packages: 'external',
    plugins: [{ name: 'mutate', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, mutate) }],
  });
  assert(applied, `${file} must hold exactly one "${original}"`);
  const module = {};
  new Function('module', 'require', outputFiles[0].text)(module, createRequire(import.meta.url));
  return module.exports.createHandler;
}
