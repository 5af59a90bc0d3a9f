import { copyBytes } from '../formats/Frame.js';
import { PRODUCT } from '../gf256.js';
import { VARYING } from '../settings.js';

/**
 * A ring of recent readings in the form that parity is computed over: a length byte if lengths vary, the reading,
 * then zeros. Byte `i` belongs to segment `i % segments`, so longer padding never moves a byte to another segment.
 */
export class Symbols {
  /** Bytes per segment. It grows with the longest reading. */
  width: number;
  private readonly prefix: number;
  private readonly mask: number;
  private readonly present: Uint8Array;
  private bytes: Uint8Array;

  constructor(
    capacity: number,
    private readonly segments: number,
    private readonly readingSize: number,
  ) {
    this.prefix = readingSize === VARYING ? 1 : 0;
    this.width = this.widthFor(readingSize);
    this.mask = 2 ** (32 - Math.clz32(capacity - 1)) - 1;
    this.present = new Uint8Array(this.mask + 1);
    this.bytes = new Uint8Array((this.mask + 1) * segments * this.width);
  }

  widthFor(readingLength: number): number {
    return Math.ceil((this.prefix + readingLength) / this.segments);
  }

  widen(width: number): void {
    if (width <= this.width) return;
    const [from, to] = [this.width * this.segments, width * this.segments];
    const bytes = new Uint8Array((this.mask + 1) * to);
    for (let slot = 0; slot <= this.mask; slot++) {
      if (this.present[slot]) for (let i = 0; i < from; i++) bytes[slot * to + i] = this.bytes[slot * from + i];
    }
    this.bytes = bytes;
    this.width = width;
  }

  has(position: number): boolean {
    return this.present[position & this.mask] === 1;
  }

  delete(position: number): void {
    this.present[position & this.mask] = 0;
  }

  /** Stores the `length` bytes of `source` from `start` as the reading at `position`. */
  set(position: number, source: Uint8Array, start = 0, length: number = source.length): void {
    if (this.prefix) this.widen(this.widthFor(length));
    const { bytes } = this;
    let at = this.offset(position);
    const end = at + this.width * this.segments;
    if (this.prefix) bytes[at++] = length;
    for (let i = 0; i < length; i++) bytes[at++] = source[start + i];
    while (at < end) bytes[at++] = 0;
    this.present[position & this.mask] = 1;
  }

  lengthAt(position: number): number {
    return this.prefix ? this.bytes[this.offset(position)] : this.readingSize;
  }

  /** Copies the reading at `position` into `out`. */
  copyTo(position: number, out: Uint8Array, at: number): void {
    const start = this.offset(position) + this.prefix;
    for (let i = 0, length = this.lengthAt(position); i < length; i++) out[at + i] = this.bytes[start + i];
  }

  equals(position: number, reading: Uint8Array): boolean {
    const start = this.offset(position) + this.prefix;
    return this.lengthAt(position) === reading.length && reading.every((byte, i) => byte === this.bytes[start + i]);
  }

  /** The reading inside a solved symbol, or undefined if its length or padding is impossible. */
  unpad(symbol: Uint8Array): Uint8Array | undefined {
    const length = this.prefix ? symbol[0] : this.readingSize;
    if (this.prefix + length > symbol.length) return undefined;
    for (let i = this.prefix + length; i < symbol.length; i++) if (symbol[i] !== 0) return undefined;
    return length === symbol.length ? symbol : copyBytes(symbol, this.prefix, length);
  }

  /** Adds to `out` the weighted sum of those of the `count` readings from `first` that are present. */
  accumulate(first: number, count: number, coefficients: Uint8Array, out: Uint8Array, at: number, size: number): void {
    const { bytes, present, mask, segments } = this;
    const stride = this.width * segments;
    for (let n = 0, k = 0; n < count; n++, k += segments) {
      const slot = (first + n) & mask;
      if (present[slot] === 0) continue;
      for (let segment = 0; segment < segments; segment++) {
        const row = coefficients[k + segment] << 8;
        if (row === 0) continue;
        for (let i = 0, from = slot * stride + segment; i < size; i++, from += segments) {
          out[at + i] ^= PRODUCT[row | bytes[from]];
        }
      }
    }
  }

  private offset(position: number): number {
    return (position & this.mask) * this.width * this.segments;
  }
}
