import { execFileSync } from 'node:child_process';

/** Many tests run the built commands and bundle, also when vitest is started by hand. */
export default function setup() {
  execFileSync(process.execPath, ['scripts/setup.js'], { stdio: 'inherit' });
}
