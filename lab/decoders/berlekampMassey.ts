import type { Arithmetic } from './Arithmetic.js';

/**
 * The minimal polynomial f of a sequence, lowest power first and monic: the sum of f[j] * sequence[i + j] is 0 for
 * every i. The sequence must have at least twice as many terms as f has degree.
 */
export function berlekampMassey(sequence: Uint8Array, arithmetic: Arithmetic): Uint8Array {
  const connection = new Uint8Array(sequence.length + 1);
  connection[0] = 1;
  let length = 0;
  // The register before its last change of length, the discrepancy that forced it, and the terms seen since.
  let earlier = Uint8Array.of(1);
  let earlierDiscrepancy = 1;
  let shift = 1;
  for (let n = 0; n < sequence.length; n++, shift++) {
    let discrepancy = sequence[n];
    for (let i = 1; i <= length; i++) discrepancy ^= arithmetic.multiply(connection[i], sequence[n - i]);
    if (discrepancy === 0) continue;
    const before = connection.slice(0, length + 1);
    arithmetic.addVector(connection.subarray(shift), earlier, arithmetic.divide(discrepancy, earlierDiscrepancy));
    if (2 * length <= n) [length, earlier, earlierDiscrepancy, shift] = [n + 1 - length, before, discrepancy, 0];
  }
  return connection.slice(0, length + 1).reverse();
}
