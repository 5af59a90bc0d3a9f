import type { Shape } from '../settings.js';

/** One uplink payload, taken apart. */
export interface Frame {
  readonly bytes: Uint8Array;
  readonly shape: Shape;
  /** Tells one boot of the device from the next. Always 0 in the DaRe format. */
  readonly marker: number;
  /** The short sequence field. Always 0 in the DaRe format. */
  readonly counter: number;
  /** The window of this frame's parity: at most that of `shape`. */
  readonly window: number;
  /** A copy, not a view of `bytes`. */
  readonly reading: Uint8Array;
  /** How many parity segments end the frame. */
  readonly parity: number;
  readonly paritySize: number;
}

/** A copy even of a Node `Buffer`, whose own `slice` makes a view. */
export function copyBytes(bytes: Uint8Array, start: number, length: number): Uint8Array {
  const copy = new Uint8Array(length);
  for (let i = 0; i < length; i++) copy[i] = bytes[start + i];
  return copy;
}
