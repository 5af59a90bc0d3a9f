import { readFileSync, writeFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, it } from 'vitest';
import { useFolder } from '../support/files.js';
import { fromOutput, resultsOf, toScript, VECTORS } from './script.js';
import { C99, here, installed, run, SOURCE, STRICT } from './toolchain.js';

const FUNCTIONS = ['init', 'check', 'set_parity', 'encode'].map((name) => `lora_mend_${name}`);
const file = useFolder();

/** Links the whole interface with whatever it needs of libgcc, and nothing else. */
function footprint(prefix, target) {
  const [object, image] = [file(`${prefix}.o`), file(`${prefix}.elf`)];
  run(`${prefix}-gcc`, [...C99, ...target, '-Os', '-ffreestanding', '-fstack-usage', '-c', SOURCE, '-o', object]);
  run(`${prefix}-gcc`, [...target, '-nostdlib', `-Wl,-e,${FUNCTIONS[0]}`, object, '-lgcc', '-o', image]);
  const [flash, data, bss] = run(`${prefix}-size`, [image]).stdout.split('\n')[1].trim().split(/\s+/).map(Number);
  const symbols = (...flags) => run(`${prefix}-nm`, [...flags, object]).stdout.match(/\S+$/gm) ?? [];
  // Nothing recurses, so no chain of calls takes more than the largest public function plus all the private ones.
  const frames = [...readFileSync(file(`${prefix}.su`), 'utf8').matchAll(/:([\w.]+)\t(\d+)/g)];
  const sizes = (isPublic) => frames.filter(([, name]) => FUNCTIONS.includes(name) === isPublic).map((m) => +m[2]);
  const stack = sizes(false).reduce((sum, size) => sum + size, Math.max(...sizes(true)));
  console.log(`${target[0]}: ${flash} bytes of flash, at most ${stack} of stack`);
  return { flash, globals: data + bss, imports: symbols('-u'), exports: symbols('-g', '--defined-only') };
}

describe.skipIf(!installed('arm-none-eabi-gcc'))('the C encoder on Cortex-M0+', () => {
  it('fits 2 KB of flash, with no globals and no library routine', () => {
    const { flash, globals, imports, exports } = footprint('arm-none-eabi', ['-mcpu=cortex-m0plus', '-mthumb']);
    expect(flash).toBeLessThanOrEqual(2048);
    expect(globals).toBe(0);
    expect(imports).toEqual([]);
    expect(exports).toEqual(FUNCTIONS.toSorted());
  });
});

describe.skipIf(!installed('avr-gcc', 'avr-g++', 'simavr'))('the C encoder on AVR, where int has 16 bits', () => {
  it('links into a C++ sketch for the ATmega328P, with no globals', () => {
    const target = '-mmcu=atmega328p';
    expect(footprint('avr', [target]).globals).toBe(0);
    run('avr-g++', [...STRICT, target, '-std=gnu++11', here('sketch.cpp'), file('avr.o'), '-o', file('sketch.elf')]);
  });

  it('reproduces the conformance vectors under simavr', () => {
    writeFileSync(file('script.inc'), toScript(VECTORS).join(','));
    const sources = [here('player_avr.c'), SOURCE];
    run('avr-gcc', [...C99, '-mmcu=atmega1284p', '-Os', `-I${file('')}`, ...sources, '-o', file('player.elf')]);
    const { stderr } = run('simavr', ['-m', 'atmega1284p', '-f', '16000000', file('player.elf')]);
    // simavr colours the serial output, and shows each line feed as a dot.
    const results = fromOutput(stripVTControlCharacters(stderr).replace(/[.\n]/g, ''), VECTORS);
    for (const [i, vector] of VECTORS.entries()) expect(results[i], vector.name).toEqual(resultsOf(vector));
  });
});
