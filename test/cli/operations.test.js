// The commands that talk to a deployment, as built, against the local stack.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { deploymentFrom } from '../../cli/aws/deployment.js';
import { describeOutput } from '../../infra/outputs.js';
import { cli, MAIN } from '../support/cli.js';
import { Device, hex, without } from '../support/device.js';
import { SHAPES } from '../support/messages.js';
import { useStack } from '../support/stack.js';

const local = useStack();
const command = (...args) => cli(args, { env: local.stack.environment });
const iso = ({ time }) => new Date(time).toISOString();

describe('readings and status', () => {
  const sent = new Device().take(10);
  let device;
  beforeAll(async () => {
    device = local.device();
    await device.send(...without(sent, 2, 6, 7, 8));
  });

  it('print a table in order of time', async () => {
    const { lines, stderr } = await command('readings', device.devEui.toUpperCase());
    expect(lines[3].split(/ +/)).toEqual([
      iso(sent[2]),
      '10',
      expect.any(String),
      '2',
      'recovered',
      '1',
      hex(sent[2].reading),
    ]);
    expect(stderr).toBe(`7 readings of ${device.devEui}\n`);
  });

  it('keep to a range of time, both ends included', async () => {
    const { lines } = await command('readings', device.devEui, '--json', '--from', iso(sent[1]), '--to', iso(sent[3]));
    expect(lines.map((line) => JSON.parse(line))).toMatchObject(
      [1, 2, 3].map((sequence) => ({ sequence, recovered: sequence === 2 })),
    );
  });

  it("page through a long series, and keep users' text as text", async () => {
    const other = local.device();
    const [row] = await device.rows();
    const decodeError = `=HYPERLINK("x"),\n\u001b[2J${'x'.repeat(100_000)}`;
    for (let i = 0; i < 25; i++) await other.put({ ...row, devEui: other.devEui, sk: `reading#${i}`, decodeError });
    local.calls.length = 0;

    const rows = parse((await command('readings', other.devEui, '--csv')).stdout, { columns: true });

    expect(rows.map((record) => record.decodeError)).toEqual(Array(25).fill(`'${decodeError}`));
    expect(local.calls.filter(({ route }) => route.endsWith('Query')).length).toBeGreaterThan(1);
    const { lines } = await command('readings', other.devEui, '--limit', '2');
    expect([lines.length, lines[1].includes('\\u000a\\u001b[2J')]).toEqual([3, true]);
  });

  it('show loss, recovery, open gaps and state size', async () => {
    const { stdout } = await command('status', device.devEui);
    const { state, link } = await device.state();
    expect(stdout).toMatch(
      /Loss +40\.0% of 10 frames.*\n.*6 received, 1 recovered, 0 lost: 70\.0% delivered\n.*Open gaps +6-8\n/,
    );
    expect(JSON.parse((await command('status', device.devEui, '--json')).stdout)).toMatchObject({
      openGaps: [[6, 8]],
      stateBytes: state.length + link.length,
    });
  });

  it.each([
    [['status', '0000000000000099'], 'no coded uplink of 0000000000000099 has been seen'],
    [['status', '0000000000000099', '--stack', 'Other'], 'Stack with id Other does not exist. Check --stack'],
    [['readings', 'sensor'], 'A DevEUI has 16 hex digits'],
    [['readings', '0000000000000099', '--from', '1/2/2026'], 'ISO 8601'],
  ])('explain %j', async (args, message) => {
    expect(await command(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  it('ask which construct is meant if a stack has two', () => {
    const outputs = ['North', 'South'].map((value) => ({ description: describeOutput('TableName', value), value }));
    expect(() => deploymentFrom('Fleet', outputs)).toThrow(
      'the stack Fleet has North and South; choose one with --instance',
    );
    expect(deploymentFrom('Fleet', outputs, 'South').TableName).toBe('South');
  });
});

describe('redrive', () => {
  it('feeds back the failures of the function and of the rule, safely if repeated, and leaves what it cannot', async () => {
    const device = local.device();
    const sent = new Device().take(30);
    const messages = sent.map((uplink) => SHAPES.aws(uplink, device.devEui));
    const { failureQueue, endpoint, deployment } = local.stack;
    await device.send(sent[0]);
    await device.editState({ version: 2 });
    const topic = encodeURIComponent(`$aws/rules/${deployment.RuleName}`);
    await fetch(`${endpoint.url}/topics/${topic}`, { method: 'POST', body: JSON.stringify(messages[1]) });
    await vi.waitFor(() => expect(failureQueue.size).toBe(1), 10_000);

    expect(await command('redrive')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('the function failed again'),
    });

    await device.editState({ version: 1 });
    for (const message of [...messages.slice(2), ...messages.slice(5, 9)]) {
      const base64OriginalPayload = Buffer.from(JSON.stringify(message)).toString('base64');
      failureQueue.add(JSON.stringify({ ruleName: deployment.RuleName, base64OriginalPayload, failures: [] }));
    }
    expect((await command('redrive', '--dry-run')).lines).toHaveLength(33);
    failureQueue.add('{"note":"not a failure record"}');
    const { status, stderr } = await command('redrive');

    expect([status, stderr, failureQueue.size]).toEqual([
      1,
      expect.stringContaining('33 uplinks fed back in, 1 left'),
      1,
    ]);
    expect((await device.rows()).map(({ sequence }) => sequence)).toEqual(sent.map(({ index }) => index));
    expect(local.events.filter(({ detail }) => detail.devEui === device.devEui)).toHaveLength(30);
  });
});

describe('doctor', () => {
  it.each(['mend', 'dare'])('passes against a local stack that was left running, in the %s format', async (format) => {
    const child = spawn(process.execPath, [MAIN, 'local', '--listen', '0', '--format', format, '--port', '42']);
    try {
      let env;
      for await (const line of createInterface({ input: child.stderr })) {
        env = Object.fromEntries([...line.matchAll(/(AWS_\w+)=(\S+)/g)].map((match) => match.slice(1)));
        if (env.AWS_ENDPOINT_URL) break;
      }
      expect(await cli(['doctor'], { env })).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('OK: 5 of 5'),
      });
      expect(String(child.stdout.read())).toContain('"Reading Recovered"');
    } finally {
      child.kill();
      await once(child, 'exit');
    }
  });

  it('fails, and says where to look, when uplinks do not reach the function', async () => {
    const { services } = local.stack.endpoint;
    services.unshift(({ route }) => (route.startsWith('/topics/') ? { body: {} } : undefined));
    const result = await command('doctor', '--timeout', '1').finally(() => services.shift());
    expect(result).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('uplink 1 has not been processed. See the logs'),
    });
  });
});
