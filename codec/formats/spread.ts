import type { Code } from '../settings.js';

const TAPS = [1, 25, 64];

/** Sets the few coefficients of a `spread` parity that are not zero. `out` comes zeroed, oldest reading first. */
export function setSpreadTaps(code: Code, _counter: number, index: number, out: Uint8Array): void {
  const { window, segments } = code;
  for (let segment = 0; segment < segments; segment++) {
    for (let tap = 0; tap < TAPS.length; tap++) {
      const shift = (index * segments + segment) * (2 * tap + 1);
      const distance = 1 + ((((TAPS[tap] * window + 63) >> 6) - 1 + shift) % window);
      out[(window - distance) * segments + segment] = 1;
    }
  }
}
