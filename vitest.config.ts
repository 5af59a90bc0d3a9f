import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';

const ROOT = fileURLToPath(new URL('.', import.meta.url));

/** Vite turns each use of an import into a call, which halves the codec's speed. So tests get it as built, from Node. */
const builtCodec: Plugin = {
  name: 'built-codec',
  enforce: 'pre',
  resolveId(path, importer) {
    const file = importer && path.startsWith('.') ? relative(ROOT, join(dirname(importer), path)) : '';
    return file.startsWith(`codec${sep}`) ? join(ROOT, 'dist', file.replace(/\.ts$/, '.js')) : undefined;
  },
};

/** For the coverage report: the codec is not the built one, and the function runs from its sources in the test's thread. */
const allFromSources: Plugin = {
  name: 'all-from-sources',
  enforce: 'pre',
  resolveId: (path) => (path === './FunctionHost.js' ? join(ROOT, 'test/support/FunctionHost.js') : undefined),
  transform: (code, file) =>
    file.endsWith('lambdas/index.ts')
      ? { code: code.replace('import.meta.url', 'process.env.BUNDLE_URL'), map: null }
      : undefined,
};

export default defineConfig(({ mode }) => ({
  plugins: [mode === 'coverage' ? allFromSources : builtCodec],
  test: {
    server: { deps: { external: [/\/dist\/codec\//] } },
    // These run apart, since the package's tests install from the registry and the others are slow.
    include: ['package', 'emulator', 'servers'].includes(mode) ? [`test/${mode}/*.check.js`] : ['test/**/*.test.js'],
    coverage: {
      enabled: mode === 'coverage',
      include: ['{codec,lambdas}/**/*.ts'],
      // This folder runs inside the payload codec's sandbox, where nothing is counted.
      exclude: ['lambdas/payload/library/**'],
      reporter: [['text', { maxCols: 120 }], 'html'],
      skipFull: true,
    },
    globalSetup: 'test/support/globalSetup.js',
    isolate: false,
    setupFiles: 'test/support/resetWorker.js',
    maxWorkers: '100%',
    testTimeout: mode === 'test' ? 120_000 : 900_000,
    hookTimeout: 120_000,
    // No test may find a real account, whatever the developer's shell holds.
    env: {
      AWS_ACCESS_KEY_ID: 'dummy',
      AWS_SECRET_ACCESS_KEY: 'dummy',
      AWS_SESSION_TOKEN: '',
      AWS_PROFILE: '',
      AWS_REGION: 'us-east-1',
      AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
      // `npm run test:long`: more rounds, and whole logs.
      LORA_MEND_LONG: mode === 'long' ? '1' : '',
      // Node reads these at every start, which can take longer than the command. Only the registry needs them.
      ...(mode !== 'package' && { NODE_EXTRA_CA_CERTS: '' }),
    },
  },
}));
