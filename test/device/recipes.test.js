// The recipes of docs/firmware-stacks.md, compiled as they stand and run on stand-ins for their stacks.

import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { useFolder } from '../support/files.js';
import { env, here, installed, run, SANITIZERS, STRICT } from './toolchain.js';

const STACKS = ['loramac_node', 'basics_modem', 'at_modem'];
const read = (path) => readFileSync(here(`../../${path}`), 'utf8');
const file = useFolder();
const play = (stack, ...args) => run(file(stack), args, { env }).stdout.trimEnd().split('\n');

it("has taken the guide's lines for RadioLib from the example", () => {
  const example = read('device/examples/RadioLibEsp32/RadioLibEsp32.ino');
  const lines = read('docs/firmware.md')
    .match(/(?<=^```cpp\n).*?(?=\n```)/gms)
    .flatMap((code) => code.split('\n'));

  expect(lines.filter((line) => !example.includes(line))).toEqual([]);
});

describe.skipIf(!installed('cc'))('the recipes', () => {
  beforeAll(() => {
    const recipes = read('docs/firmware-stacks.md').match(/(?<=^```c\n).*?(?=^```)/gms);
    expect(recipes).toHaveLength(STACKS.length);
    for (const [i, stack] of STACKS.entries()) {
      file('recipe.inc', recipes[i]);
      const flags = [...STRICT, ...SANITIZERS, '-std=c99', '-pedantic', `-I${here('recipes')}`, `-I${file.folder}`];
      run('cc', [...flags, here(`recipes/${stack}.c`), '-o', file(stack)]);
    }
  });

  it.each(['loramac_node', 'basics_modem'])('%s sends only when it can, and passes on its own port', (stack) => {
    const unready = ['room:0', 'room:0'];

    expect(play(stack)).toEqual([...unready, 'room:11', 'uplink:0ab0ff', 'room:2', 'uplink:', 'downlink:a801']);
  });

  describe('at_modem', () => {
    const answer = (...lines) => play('at_modem', '+LW: LEN, 51', ...lines.map((line) => `+MSGHEX: ${line}`));
    const SENT = ['AT+LW=LEN', 'room:51', 'AT+MSGHEX="0AB0FF"'];

    it.each([
      ['a downlink', ['Start', 'PORT: 10; RX: "A801"', 'RXWIN1, RSSI -90, SNR 5.0', 'Done'], ['downlink:a801']],
      ['a downlink with spaces', ['PORT: 10; RX: "A8 01 "', 'Done'], ['downlink:a801']],
      ['a downlink that is too long', [`PORT: 10; RX: "${'AB'.repeat(242)}"`], [`downlink:${'ab'.repeat(51)}`]],
      ['another port', ['PORT: 100; RX: "A801"', 'PORT: 110; RX: "A801"', 'Done'], []],
      ['a line after the end', ['Done', 'PORT: 10; RX: "A801"'], []],
      ['a refusal', ['Please join network first'], []],
    ])('sends, and takes %s', (_, lines, downlinks) => {
      expect(answer(...lines)).toEqual([...SENT, ...downlinks]);
    });

    it.each([
      [['+LW: LEN, 2'], 2],
      [['+LW: ERROR(-1)'], 0],
      [[], 0],
    ])('sends an empty uplink after %j', (lines, room) => {
      expect(play('at_modem', ...lines)).toEqual(['AT+LW=LEN', `room:${room}`, 'AT+MSGHEX']);
    });
  });
});
