// Usage: npx tsx test/simulation/run.js [COUNT] [FIRST_SEED] [--trace | --http]

import { HttpCloud } from './HttpCloud.js';
import { describeFailure, simulate } from './simulate.js';
import { describeStep } from './trace.js';

const args = process.argv.slice(2);
const http = args.includes('--http');
const onStep = args.includes('--trace') ? (step) => console.log(describeStep(step)) : undefined;
const [count = 10_000, first = 1, ...extra] = args.filter((arg) => arg !== '--trace' && arg !== '--http').map(Number);
if (extra.length > 0 || !Number.isSafeInteger(count) || count < 1 || !Number.isSafeInteger(first) || first < 0) {
  console.error('usage: run.js [COUNT] [FIRST_SEED] [--trace | --http]; the default is 10000 schedules from seed 1');
  process.exit(2);
}

// The clients get a loopback endpoint and dummy credentials, and must look for nothing else.
Object.assign(process.env, {
  AWS_PROFILE: '',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
});

const totals = {};
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  const result = await simulate(seed, http ? HttpCloud.options : { onStep });
  for (const [name, value] of Object.entries(result.counts)) totals[name] = (totals[name] ?? 0) + value;
  if (result.violations.length > 0) {
    failures++;
    console.log(describeFailure(result, http ? '--http' : '--trace'));
  }
  const done = seed - first + 1;
  if (done % 1000 === 0) console.error(`${done} of ${count}`);
}

for (const name of Object.keys(totals).sort()) console.log(`${name.padEnd(20)} ${String(totals[name]).padStart(10)}`);
const { user, system } = process.cpuUsage();
const time = `${process.uptime().toFixed(0)} s, ${((user + system) / 1e6).toFixed(0)} s of CPU`;
console.log(`${count} schedules from seed ${first}: ${failures} failed (${time})`);
process.exitCode = failures > 0 ? 1 : 0;
