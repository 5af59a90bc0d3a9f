// encode, decode, replay and demo. Pipes, exit statuses and the local stack are tested as built.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { decodeCommand } from '../../cli/commands/decode.js';
import { encodeCommand } from '../../cli/commands/encode.js';
import { Encoder } from '../../codec/index.js';
import { cli, inProcess, jsonLines, MAIN } from '../support/cli.js';
import { Device, hex, range, unhex, without } from '../support/device.js';
import { useFolder } from '../support/files.js';
import { LONG } from '../support/long.js';
import { ofType, readingsOf, SHAPES } from '../support/messages.js';

const file = useFolder();
const READINGS = range(1, 40).map((n) => n.toString(16).padStart(4, '0').repeat(2));
const encode = (flags, input) => inProcess(encodeCommand(), [...flags, file('readings.txt', input)]);
const decode = (flags, input) => inProcess(decodeCommand(), [...flags, file('uplinks.json', input)]);
const eventsOf = ({ lines }) => lines.map((line) => JSON.parse(line));
const series = (events) =>
  readingsOf(events)
    .sort((a, b) => a.sequence - b.sequence)
    .map(({ payload }) => Buffer.from(payload, 'base64').toString('hex'));

describe('encode', () => {
  it('prints the frames of the encoder, however the hex is written', async () => {
    const encoder = new Encoder({ boot: 3, profile: 'xor', window: 16, segments: 2, parity: 3 });
    const input = '\ufeff0a0B0c0D\r\n\r\n0A 0B 0C 0D\n0x0a0b0c0d\n0a:0b:0c:0d\n0x0a, 0x0b, 0x0c, 0x0d';
    const flags = '--boot 3 --profile xor --window 16 --segments 2 --parity 3'.split(' ');
    expect(await cli(['encode', ...flags], { input })).toMatchObject({
      status: 0,
      stderr: '',
      lines: range(1, 5).map(() => hex(encoder.encode(unhex('0a0b0c0d')))),
    });
  });

  it('names bad lines, encodes the rest and exits with 1', async () => {
    const { status, stderr, lines } = await cli(['encode'], { input: `0102\nxyz\n012\n${'00'.repeat(300)}\n0304\n` });
    expect([status, lines.length]).toEqual([1, 2]);
    expect(stderr).toMatch(
      /^line 2: a reading must be hex, found "x"\nline 3: .*two hex digits.*\nline 4: .*300 bytes/,
    );
  });

  it('says when parity had to go', async () => {
    const { stderr, lines } = await encode(['--max-size', '8'], '01020304\n');
    expect([lines[0].length, stderr]).toEqual([14, '1 of 1 frames carry less parity than asked, to fit 8 bytes\n']);
  });

  it('sends format 2 with all 32 bits of --boot', async () => {
    const input = '01020304\n0a0b0c0d\n';
    const { lines } = await encode(['--frame-version', '2', '--boot', String(0xdeadbeef)], input);
    expect(lines).toEqual(['09beeff7bd800102030400000000', '09beeff7bd810a0b0c0daf43ec86']);
  });

  it('takes the clock from --start and --interval', async () => {
    const flags = '--frame-version 2 --timed --boot 5 --start 1600 --interval 600'.split(' ');
    expect(await encode(flags, '01020304\n0a0b0c0d\n')).toMatchObject({
      stderr: '',
      lines: ['0f000500000000000640010203040000000000000000', '0f0005000001000008980a0b0c0d0000cf48ac45e98a'],
    });
  });

  it('names a line whose time is impossible or has no reading', async () => {
    const input = '2026-13-01T00:00:00Z 01\n2026-01-01T00:00:00Z\n2026-01-01\n';
    const { status, stderr, lines } = await encode(['--boot', '5'], input);
    expect([status, lines]).toEqual([1, ['390a002026010100000000']]);
    expect(stderr).toMatch(/^line 1: a time must be ISO 8601.*\nline 2: a reading must follow the time.*\n$/);
  });

  it.each(['1999-01-01', '2999-01-01'])('says that uplinks from %s will not keep their times', async (start) => {
    expect(await encode(['--json', '--start', start], '01\n02\n')).toMatchObject({
      status: 0,
      stderr: '2 of 2 uplinks are stamped in the future or before 2015, which a decoder does not believe\n',
    });
  });

  it('answers a live pipe without waiting for its end', async () => {
    const child = spawn(process.execPath, [MAIN, 'encode', '--boot', '5']);
    child.stdin.write('01020304\n');
    expect(String(await once(child.stdout, 'data'))).toBe('390a000102030400000000\n');
    child.stdin.end('01\n');
    expect(await text(child.stderr)).toContain('line 2: a reading of 1 bytes after readings of 4 needs --varying');
  });
});

describe('encode --json, a lossy link, then decode', () => {
  it.each([
    ['the defaults', [], [], READINGS],
    [
      'spread at rate 1/3 on another port',
      ['--profile', 'spread', '--parity', '2', '--port', '7'],
      ['--port', '7'],
      READINGS,
    ],
    ['a window and density of its own', ['--profile', 'xor', '--window', '21', '--density', '0.5'], [], READINGS],
    ['readings of varying length', [], [], READINGS.map((reading, i) => reading.slice(2 * (i % 4)))],
    ['format 2', ['--frame-version', '2'], [], READINGS],
    [
      'format 2, timed and varying',
      ['--frame-version', '2', '--timed'],
      [],
      READINGS.map((reading, i) => reading.slice(2 * (i % 4))),
    ],
    ['the DaRe format', ['--format', 'dare', '--window', '8'], ['--format', 'dare'], READINGS],
  ])('gives back every reading with %s', async (_what, encodeFlags, decodeFlags, readings) => {
    const { lines } = await encode(['--json', ...encodeFlags], readings.join('\n'));
    const decoded = await decode(decodeFlags, lines.filter((_, i) => i !== 3 && i !== 9).join('\n'));
    expect(series(eventsOf(decoded))).toEqual(readings);
    expect(decoded).toMatchObject({ status: 0, stderr: '38 uplinks: 38 readings received, 2 recovered, 0 lost\n' });
  });

  const timesAfter = async (flags, input) => {
    const { lines, stderr } = await encode(['--json', ...flags], input);
    expect(stderr).toBe('');
    return readingsOf(eventsOf(await decode([], lines.toSpliced(1, 1).join('\n'))))
      .sort((a, b) => a.sequence - b.sequence)
      .map(({ time }) => Date.parse(time));
  };

  it('gives a recovered reading the time on its line with --timed', async () => {
    const times = ['2026-03-01T12:00:00Z', '2026-03-01T12:00:07Z', '2026-03-01T19:30:00+02:00'];
    const input = times.map((time, i) => `${time}${i ? ' ' : ','}${READINGS[i]}`).join('\n');
    const decoded = await timesAfter(['--frame-version', '2', '--timed'], input);
    expect(decoded.map((time, i) => Math.abs(time - Date.parse(times[i])) < 2000)).toEqual([true, true, true]);
  });

  it('keeps an --interval that would run from now into the future', async () => {
    const times = await timesAfter(['--interval', '3600'], READINGS.join('\n'));
    expect(times.map((time) => time - times[0])).toEqual(range(0, 39).map((i) => i * 3_600_000));
    expect(times.at(-1)).toBeLessThanOrEqual(Date.now());
  });
});

describe('decode and replay', () => {
  const sent = new Device().take(60);
  const messages = [...without(sent, 5, ...range(20, 45)), sent[7], { ...sent[8], frame: unhex('0102') }].map(
    (uplink) => SHAPES.aws(uplink),
  );
  const log = `${jsonLines(messages.slice(0, 2))}{"cut\n{"hello":"\\u001b[2J"}\n${jsonLines(messages.slice(2))}`;

  it('print the same, and name the bad lines', async () => {
    const codec = file('codec.js', 'function decodeUplink(input) { return { data: { first: input.bytes[0] } }; }');
    const [decoded, replayed] = await Promise.all(
      ['decode', 'replay'].map((command) =>
        cli([command, '--max-delay', '10', '--codec', codec, file(`${command}.log`, log)]),
      ),
    );
    expect(replayed).toEqual(decoded);
    expect(decoded.status).toBe(1);
    expect(decoded.stderr).toMatch(/^line 3: .*\nline 4: not a message of .*\nline 37: rejected: .*\n35 uplinks/);
    const events = eventsOf(decoded);
    expect(ofType(events, 'Reading Recovered')).toMatchObject([
      { sequence: 5, decoded: { first: sent[5].reading[0] } },
    ]);
    expect(ofType(events, 'Readings Lost')[0]).toMatchObject({ firstSequence: 20, reason: 'max-delay' });
  });

  it.each([
    [1, /, at least \d+ lost\n$/],
    [2, /, \d+ lost\n$/],
  ])(
    'say whether the count of losses is exact, after an outage and a rejoin in format %i',
    async (version, summary) => {
      const device = new Device({ version });
      const before = device.take(200);
      device.take(766);
      device.rejoin('26011f02');
      const input = jsonLines([...before, ...device.take(200)].map((uplink) => SHAPES.aws(uplink)));
      expect((await decode([], input)).stderr).toMatch(summary);
    },
  );

  it('say when the port is not the one in the log', async () => {
    expect(await decode(['--port', '2'], jsonLines(messages))).toMatchObject({
      stdout: '',
      stderr: 'no uplinks on port 2 among 35 messages; choose another with --port\n',
    });
  });

  it('end quietly when the reader closes the pipe', async () => {
    const long = file('long.log', jsonLines(new Device().take(5000).map((uplink) => SHAPES.aws(uplink))));
    const child = spawn(process.execPath, [MAIN, 'decode', long]);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
  });
});

describe('demo', () => {
  it.runIf(LONG)('runs a fleet through the local stack', async () => {
    const { status, stdout, lines } = await cli(['demo']);
    expect([status, lines[0]]).toEqual([0, 'Frame format 2']);
    expect(stdout).toMatch(
      /Frames arrived: +\d+ of 1416 \(6\d\.\d%\)\nReadings delivered: .*\(9\d\.\d%\).*\n.*\n.* 0 wrong/,
    );
    // The device that was away fills in, and its strip agrees with the totals.
    const strip = /^ {2}6 {2}([.+rx\s]+)\n\n/m.exec(stdout)[1];
    const fates = strip.replace(/\s/g, '');
    // What was lost within the last half window has not been asked for yet.
    expect([fates.length, fates.slice(0, -32).includes('x')]).toEqual([216, false]);
    const [, resent] = /Downlinks: +\d+ to device 6, at most [1-4] in 24 hours; (\d+) of/.exec(stdout);
    expect(strip.match(/r/g)).toHaveLength(Number(resent));
    expect(Number(resent)).toBeGreaterThan(48);
  });

  it.each(['1', '2'])('takes the losses from a log, with its resets and duplicates, in format %s', async (version) => {
    const rows = [7, 8, 10, 10, 11, 12, 0, 1, 4, 5, 6].map((fcnt, i) => `${i * 60},${fcnt},${i < 6 ? 'a' : 'b'}`);
    const { stdout } = await cli([
      'demo',
      '--frame-version',
      version,
      '--trace',
      file('trace.csv', `t,fcnt,session\n${rows.join('\n')}`),
    ]);
    expect(stdout).toContain(`Frame format ${version}\n`);
    expect(stdout).toContain('..+.....++...');
    expect(stdout).toContain('Readings delivered: 13 of 13');
    expect(stdout).not.toMatch(/Downlinks|resent/);
  });

  it('checks recovered times with --timed, also over a log of several years', async () => {
    const rows = [0, 1, 3, 4, 7, 8, 9, 10].map((fcnt) => `${fcnt * 10_000_000},${fcnt}`);
    const { status, stdout } = await cli([
      'demo',
      '--timed',
      '--trace',
      file('years.csv', `t,fcnt\n${rows.join('\n')}`),
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^Frame format 2, timed\n.* 3 recovered.*\nRecovered times: +off by [01]\.\d s .* [01]\.\d s at most/s,
    );
  });
});

describe('every command', () => {
  it('has help', async () => {
    const names = [...(await cli(['--help'])).stdout.matchAll(/^ {2}(\w+) \[options]/gm)].map(([, name]) => name);
    expect(names).toEqual(expect.arrayContaining(['encode', 'decode', 'replay', 'plan', 'simulate']));
    for (const name of names) expect((await cli([name, '--help'])).stdout).toContain(`Usage: lora-mend ${name}`);
  });

  it.each([
    [['encode', '--window', '129'], 'whole number from 0 to 128'],
    [['encode', '--window', '0'], 'lora-mend: window must be a whole number from 1 to 128, got 0'],
    [['encode', '--format', 'dare', '--boot', '1'], 'lora-mend: --boot does not apply to the DaRe format'],
    [['encode', '--format', 'dare', '--frame-version', '2'], '--frame-version does not apply to the DaRe format'],
    [['encode', '--format', 'dare', '--timed'], '--timed does not apply to the DaRe format'],
    [['encode', '--frame-version', '3'], 'It must be 1 or 2'],
    [['encode', '--timed'], 'lora-mend: --timed needs --frame-version 2'],
    [['demo', '--timed', '--frame-version', '1'], 'lora-mend: --timed needs --frame-version 2'],
    [['decode', '--max-delay', '1e9'], 'whole number from 1 to 1000000'],
    [['decode', 'absent.log'], 'lora-mend: cannot read absent.log: there is no such file'],
    [['demo', '--trace', 'package.json'], 'lora-mend: no frame counter column'],
  ])('refuses %j with a message and status 2', async (args, message) => {
    expect(await cli(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});
