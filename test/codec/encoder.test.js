import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { INVERSE, PRODUCT } from '../../codec/gf256.js';
import { Encoder, FrameError, PROFILES, parseFrame, SettingsError } from '../../codec/index.js';
import { hex, range, unhex } from '../support/device.js';
import { multiply } from '../support/reference.js';

const reading = (length) => new Uint8Array(length).fill(7);

it('multiplies and inverts in GF(256) as the schoolbook does', () => {
  expect(PRODUCT.every((product, i) => product === multiply(i >> 8, i & 255))).toBe(true);
  expect(range(1, 255).map((a) => multiply(a, INVERSE[a]))).toEqual(Array(255).fill(1));
});

describe('Encoder', () => {
  it.each(['dense', 'spread'])('gives the %s example in the format description', (profile) => {
    const text = readFileSync(new URL('../../docs/frame-format.md', import.meta.url), 'utf8');
    const rows = [...text.matchAll(/^\| `(?<input>[\da-f]{8})` \| `(?<dense>.+)` \| `(?<spread>.+)` \|$/gm)];
    const encoder = new Encoder({ boot: 5, profile });
    expect(rows.length).toBeGreaterThan(2);
    for (const { groups } of rows)
      expect(hex(encoder.encode(unhex(groups.input)))).toBe(groups[profile].replaceAll(' ', ''));
  });

  it.each(PROFILES)('fits a 4-byte reading of %s at rate 1/2 into 11 bytes', (profile) => {
    for (const window of [undefined, 8, 16, 32, 64, 128]) {
      expect(new Encoder({ boot: 0, profile, window }).encode(reading(4))).toHaveLength(11);
    }
  });

  it('spends one more byte per symbol on varying lengths', () => {
    const encoder = new Encoder({ boot: 0, varying: true, parity: 2 });
    encoder.encode(reading(4));
    expect(encoder.encode(reading(4))).toHaveLength(3 + 3 * 5);
  });

  it('writes frames that describe their own settings', () => {
    const settings = fc.record({
      profile: fc.constantFrom(...PROFILES),
      window: fc.oneof(fc.constantFrom(8, 32, 50, 64), fc.integer({ min: 1, max: 128 })),
      segments: fc.integer({ min: 1, max: 8 }),
      parity: fc.integer({ min: 0, max: 15 }),
      varying: fc.boolean(),
      boot: fc.nat(),
    });
    const property = fc.property(settings, fc.uint8Array({ minLength: 1, maxLength: 13 }), (options, bytes) => {
      const { profile, window, segments, parity, varying, boot } = options;
      expect(parseFrame(new Encoder(options).encode(bytes))).toMatchObject({
        shape: { profile, window, segments, readingSize: varying ? 0 : bytes.length },
        parity,
        marker: boot % 128,
        reading: bytes,
      });
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });

  it('counts to 510 and carries on from 128', () => {
    const encoder = new Encoder({ boot: 0, parity: 0 });
    const counters = range(0, 900).map(() => parseFrame(encoder.encode(reading(1))).counter);
    expect(counters).toEqual([...range(0, 510), ...range(128, 510), ...range(128, 134)]);
  });

  it('refuses a reading that cannot be sent, and stays as it was', () => {
    const [encoder, twin] = [new Encoder({ boot: 0 }), new Encoder({ boot: 0 })];
    expect(() => encoder.encode(reading(9), { maxSize: 11 })).toThrow(
      new FrameError('a reading of 9 bytes needs 12 even without parity, but there is room for 11'),
    );
    expect(() => encoder.encode(reading(240))).toThrow(/room for 242/);
    expect(() => encoder.encode(reading(0))).toThrow(/needs the varying option/);
    expect(encoder.encode(reading(4))).toEqual(twin.encode(reading(4)));
    expect(() => encoder.encode(reading(5))).toThrow(/5 bytes after readings of 4/);
    expect(encoder.encode(reading(4))).toEqual(twin.encode(reading(4)));
  });

  it.each([
    [{ window: 129 }, 'window must be a whole number from 1 to 128, got 129'],
    [{ profile: 'sparse' }, 'profile must be one of dense, spread, xor, got "sparse"'],
    [{ density: 0 }, 'density must be above 0 and at most 1, got 0'],
    [
      { profile: 'spread', density: 0.5 },
      'density does not apply to the spread profile, whose taps are fixed; leave it out',
    ],
    [{ segments: 1.5 }, 'segments must be a whole number from 1 to 8, got 1.5'],
    [{ parity: 16 }, 'parity must be a whole number from 0 to 15, got 16'],
    [{ boot: undefined }, 'boot must be a whole number from 0 to 4294967295, got undefined'],
  ])('refuses %o', (options, message) => {
    expect(() => new Encoder({ boot: 0, ...options })).toThrow(new SettingsError(message));
  });
});
