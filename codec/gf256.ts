// GF(256) modulo x^8 + x^4 + x^3 + x^2 + 1. GF(2) is its subfield {0, 1}, so this serves every profile.

const POLYNOMIAL = 0x11d;

/** `PRODUCT[(a << 8) | b]` is a times b. */
export const PRODUCT: Uint8Array = new Uint8Array(256 * 256);

/** `INVERSE[a]` is one over a, for a other than 0. */
export const INVERSE: Uint8Array = new Uint8Array(256);

function fillTables(): void {
  const power = new Uint8Array(510);
  for (let i = 0, x = 1; i < power.length; i++) {
    power[i] = x;
    x = x & 0x80 ? (x << 1) ^ POLYNOMIAL : x << 1;
  }
  for (let i = 0; i < 255; i++) {
    const row = power[i] << 8;
    INVERSE[power[i]] = power[255 - i];
    for (let j = 0; j < 255; j++) PRODUCT[row | power[j]] = power[i + j];
  }
}
fillTables();
