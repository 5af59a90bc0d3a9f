import { beforeAll, describe, expect, it } from 'vitest';
import { PROFILES } from '../../codec/index.js';
import { hex, range } from '../support/device.js';
import { useFolder } from '../support/files.js';
import { seeded } from '../support/random.js';
import { fromOutput, playInTypeScript, resultsOf, toScript, VECTORS } from './script.js';
import { C99, here, installed, run, SOURCE, STRICT } from './toolchain.js';

const SANITIZERS = ['-O1', '-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
// The encoder allocates nothing, and the leak checker needs ptrace, which containers often deny.
const env = { ...process.env, ASAN_OPTIONS: 'detect_leaks=0' };
const file = useFolder();

function randomCase(seed, count, fixed = {}) {
  const random = seeded(seed);
  const profile = fixed.profile ?? random.pick(PROFILES);
  const window = fixed.window ?? random.pick([8, 16, 32, 50, 64, 128, random.int(1, 9), random.int(1, 128)]);
  const settings = {
    profile,
    window,
    degree: profile === 'spread' ? 0 : random.pick([0, 0, random.int(1, window)]),
    segments: random.pick([1, random.int(1, 4), random.int(1, 8)]),
    readingSize: random.int(1, random.pick([4, 12, 12, 40, 236])),
    varying: random() < 0.4,
    ...fixed,
  };
  const { readingSize, varying } = settings;
  const usual = random.int(1, 4);
  const steps = range(0, count - 1).map((step) => {
    // In TypeScript the first reading sets the size, so that one has to be right and to fit.
    const odd = () => step > 0 && random() < 0.08;
    const wrong = !varying && odd();
    const length = varying ? random.int(0, readingSize) : wrong ? random.int(0, readingSize + 2) : readingSize;
    const room = odd() ? random.int(0, Math.min(255, 3 * readingSize + 8)) : random.pick([242, 255]);
    return [hex(random.bytes(length)), room, odd() ? random.int(0, 15) : usual];
  });
  return { name: `seed ${seed}`, settings, boot: random.int(0, 2 ** 32 - 1), steps };
}

describe.skipIf(!installed('cc'))('the C encoder under ASan and UBSan', () => {
  beforeAll(() => {
    run('cc', [...C99, ...SANITIZERS, '-c', SOURCE, '-o', file('sanitized.o')]);
    for (const name of ['player_host', 'api']) {
      run('cc', [...C99, ...SANITIZERS, here(`${name}.c`), file('sanitized.o'), '-o', file(name)]);
    }
  });

  function expectResults(cases, expected) {
    const results = fromOutput(run(file('player_host'), [], { input: toScript(cases), env }).stdout, cases);
    for (const [i, each] of cases.entries()) expect(results[i], each.name).toEqual(expected(each));
  }

  it('reproduces the conformance vectors', () => {
    expectResults(VECTORS, resultsOf);
  });

  it('equals the TypeScript encoder over random settings, past the wrap of the counter', () => {
    expectResults(
      range(1, 80).map((seed) => randomCase(seed, 640)),
      playInTypeScript,
    );
  });

  it('equals it past the third wrap', () => {
    expectResults(
      PROFILES.map((profile, seed) => randomCase(seed, 1500, { profile, readingSize: 3 })),
      playInTypeScript,
    );
  });

  it.each(PROFILES)('equals it for every window of %s', (profile) => {
    const cases = range(1, 128).map((window) =>
      randomCase(window, window + 20, { profile, window, degree: 0, readingSize: 9 }),
    );
    expectResults(cases, playInTypeScript);
  });

  it.each([
    ['refuses null pointers', 'null_pointers'],
    ['refuses each setting out of range', 'bad_settings'],
    ['stays inside a state that is too small', 'small_state'],
    ['writes nothing when it refuses a reading', 'refused_readings'],
    ['notices any flipped bit of the state, and blank RAM', 'damaged_state'],
    ['does not resume under other settings', 'other_settings'],
    ['carries on from a copy of the state at an odd address', 'moved_state'],
    ['accepts a reading that lies in the frame buffer', 'reading_in_frame'],
    ["needs at most 29 bytes beyond the window's readings", 'state_budget'],
  ])('%s', (_, check) => {
    expect(run(file('api'), [check], { env }).stderr).toBe('');
  });
});

describe.skipIf(!installed('cc', 'c++'))('the C encoder from C++', () => {
  it.each([
    ['C', 'cc', C99],
    ['C++', 'c++', [...STRICT, '-std=c++11', '-pedantic', '-x', 'c++']],
  ])('links and runs when lora_mend.c is compiled as %s', (_, compiler, flags) => {
    run(compiler, [...flags, '-O3', '-c', SOURCE, '-o', file('plain.o')]);
    run('c++', [...STRICT, '-std=gnu++11', here('sketch.cpp'), file('plain.o'), '-o', file('sketch')]);
    expect(run(file('sketch'), []).status).toBe(0);
  });
});
