// The package as a user gets it. Both ways of installing take the last commit, not the working tree.

import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { ROOT, run } from '../support/cli.js';
import { useFolder } from '../support/files.js';

const MINUTES = 60_000;
const { folder } = useFolder();
const [packed, cloned, app] = ['packed', 'cloned', 'app'].map((name) => `${folder}/${name}`);
// A user's shell has none of the settings that npm gives to this script.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(?!config_(registry|cache|cafile)$)/.test(name))
    .map((name) => [name, undefined]),
);

async function shell(cwd, command, input) {
  const result = await run('bash', ['-eo', 'pipefail', '-c', command], { cwd, input, env });
  expect(result.status, `${command}\n${result.stdout}${result.stderr}`).toBe(0);
  return result;
}
const install = (cwd, what) => shell(cwd, `npm install --prefer-offline --no-audit --no-fund ${what}`);

let tarball;
beforeAll(async () => {
  for (const path of [packed, cloned, app]) mkdirSync(path);
  const pack = async () => {
    await shell(folder, `git clone --quiet "${ROOT}" source`);
    symlinkSync(`${ROOT}node_modules`, `${folder}/source/node_modules`);
    tarball = `${folder}/${(await shell(`${folder}/source`, 'npm pack --silent --pack-destination ..')).lines.at(-1)}`;
    await shell(packed, 'npm init --yes');
    await install(packed, tarball);
  };
  await shell(cloned, 'npm init --yes');
  await Promise.all([pack(), install(cloned, `git+${pathToFileURL(ROOT)}`)]);
}, 8 * MINUTES);

const STACK = `const stack = new Stack(new App({ outdir: 'out' }), 'Mine');
new UplinkRecovery(stack, 'Recovery');
console.log(JSON.stringify(stack.node.root.synth().stacks[0].template));`;

describe.each([
  ['npm pack', packed],
  ['a git URL', cloned],
])('installed from %s', (_how, cwd) => {
  it('runs the commands', async () => {
    writeFileSync(`${cwd}/codec.js`, 'function decodeUplink({ bytes }) { return { data: { first: bytes[0] } }; }');
    await shell(cwd, 'npx lora-mend encode --json | sed 2d > uplinks.json', '01\n02\n03\n');
    const decoded = await shell(cwd, 'npx lora-mend decode --codec codec.js uplinks.json');
    expect(JSON.parse(decoded.lines[2])).toMatchObject({
      'detail-type': 'Reading Recovered',
      detail: { decoded: { first: 2 } },
    });
    expect((await shell(cwd, 'npx lora-mend replay --codec codec.js uplinks.json')).stdout).toBe(decoded.stdout);
    await shell(cwd, 'npx lora-mend plan --loss 0.2 --size 4 --frames 2000 --html plan.html');
    expect(readFileSync(`${cwd}/plan.html`, 'utf8')).toContain('<svg');
  });

  it.each([
    ['mjs', `import { App, Stack } from 'aws-cdk-lib'; import { UplinkRecovery } from 'lora-mend/cdk';`],
    ['cjs', `const { App, Stack } = require('aws-cdk-lib'); const { UplinkRecovery } = require('lora-mend/cdk');`],
  ])("synthesizes in a user's app.%s", async (extension, imports) => {
    writeFileSync(`${cwd}/app.${extension}`, `${imports}\n${STACK}`);
    // Tools such as Jest cannot `require` an ES module, so neither may this run.
    const { stdout } = await shell(cwd, `node --no-experimental-require-module app.${extension}`);
    expect(stdout).toContain('AWS::IoTWireless::Destination');
    expect(readdirSync(`${cwd}/out`, { recursive: true }).filter((file) => file.endsWith('/index.mjs'))).toHaveLength(
      1,
    );
  });

  it('has the events, their schema and the C encoder', async () => {
    const script = `assert.deepEqual(require('lora-mend/events').eventSchema, require('lora-mend/events.schema.json'))`;
    await shell(cwd, `node -e "${script}"`);
    expect(readdirSync(`${cwd}/node_modules/lora-mend/device`)).toContain('lora_mend.c');
  });
});

describe('in an app made by cdk init', () => {
  beforeAll(async () => {
    await shell(app, `"${ROOT}node_modules/.bin/cdk" init app --language typescript --generate-only --no-notices`);
    await install(app, tarball);
  }, 5 * MINUTES);

  it('type-checks and synthesizes', async () => {
    const stack = readFileSync(`${app}/lib/app-stack.ts`, 'utf8').replace(
      'super(scope, id, props);',
      "$&\nnew UplinkRecovery(this, 'Recovery');",
    );
    writeFileSync(`${app}/lib/app-stack.ts`, `import { UplinkRecovery } from 'lora-mend/cdk';\n${stack}`);
    expect((await shell(app, 'npx cdk synth --no-notices --no-lookups')).stdout).toContain(
      'AWS::IoTWireless::Destination',
    );
  });

  it('compiles the code samples of the README and the docs, as CommonJS and as ES modules', async () => {
    const pages = [
      'README.md',
      ...readdirSync(`${ROOT}docs`)
        .filter((page) => page.endsWith('.md'))
        .map((page) => `docs/${page}`),
    ];
    const samples = pages.flatMap((page) => [...readFileSync(ROOT + page, 'utf8').matchAll(/^```ts\n(.*?)^```/gms)]);
    expect(samples.length).toBeGreaterThan(2);
    samples.forEach(([, code], i) => {
      for (const extension of ['cts', 'mts']) writeFileSync(`${app}/lib/sample${i}.${extension}`, code);
    });
    await shell(app, 'npx tsc');
  });
});

describe('the codec', () => {
  const browser = useBrowser();

  it.skipIf(!browser.found)('bundles without any other package, and runs in a browser', async () => {
    const stdin = { contents: `export * from 'lora-mend';`, resolveDir: packed };
    const { outputFiles, metafile } = await build({
      stdin,
      bundle: true,
      globalName: 'mend',
      write: false,
      metafile: true,
    });
    expect(Object.keys(metafile.inputs).filter((file) => !file.includes('lora-mend/dist/codec/'))).toEqual(['<stdin>']);

    const page = await browser.newPage();
    await page.addScriptTag({ content: outputFiles[0].text });
    const recovered = await page.evaluate(() => {
      const { Encoder, Decoder } = globalThis.mend;
      const encoder = new Encoder({ boot: 1 });
      const [, second] = [7, 8].map((byte) => encoder.encode(Uint8Array.of(byte)));
      return Decoder.load(new Decoder().save())
        .push(second)
        .outputs.map(({ type, payload }) => [type, ...payload]);
    });
    expect(recovered).toEqual([
      ['received', 8],
      ['recovered', 7],
    ]);
  });
});
