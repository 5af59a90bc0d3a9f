import { checkInteger, FrameError } from './errors.js';
import { fillCoefficients } from './formats/coefficients.js';
import { nextCounter } from './formats/counter.js';
import { HeaderWriter, MARKERS } from './formats/header.js';
import { type Code, type CodeOptions, LIMITS, resolveCode, VARYING } from './settings.js';
import { Symbols } from './solver/Symbols.js';

export interface EncoderOptions extends CodeOptions {
  /** A counter that rises at every start of the device or, failing that, a random number. Its low 7 bits are sent. */
  readonly boot: number;
  /** Whether readings may differ in length. If not, the first reading sets the size. @default false */
  readonly varying?: boolean;
}

export interface FrameOptions {
  /** The bytes available in this uplink. Parity shrinks or goes to fit. @default 242 */
  readonly maxSize?: number;
  /** Parity segments for this frame alone. @default the encoder's `parity` */
  readonly parity?: number;
}

/**
 * Turns one boot's readings into frames.
 *
 * @example
 * const encoder = new Encoder({ boot: 1 });
 * const frame = encoder.encode(Uint8Array.of(1, 2, 3, 4), { maxSize: 11 });
 */
export class Encoder {
  private readonly code: Code;
  private readonly parity: number;
  private readonly marker: number;
  private readonly varying: boolean;
  private readonly header: HeaderWriter;
  private readonly coefficients: Uint8Array;
  private history: Symbols | undefined;
  private position = 0;
  private counter = 0;

  constructor(options: EncoderOptions) {
    const { parity, ...code } = resolveCode(options);
    this.code = code;
    this.parity = parity;
    this.marker = checkInteger('boot', options.boot, 0, 0xffffffff) % MARKERS;
    this.varying = options.varying ?? false;
    this.header = new HeaderWriter({ ...code, varying: this.varying });
    this.coefficients = new Uint8Array(code.window * code.segments);
  }

  /** The frame for the next reading. If it throws, the reading was not taken and the encoder is as it was. */
  encode(reading: Uint8Array, options: FrameOptions = {}): Uint8Array {
    const room = Math.min(checkInteger('maxSize', options.maxSize ?? LIMITS.frameSize, 0, 0xffff), LIMITS.frameSize);
    let parity = checkInteger('parity', options.parity ?? this.parity, 0, LIMITS.parity);
    const body = reading.length + (this.varying ? 1 : 0);
    this.checkReading(reading, this.header.size(0) + body, room);

    const { window } = this.code;
    this.history ??= new Symbols(window, { ...this.code, readingSize: this.varying ? VARYING : reading.length });
    const paritySize = this.paritySize(this.history);
    while (this.header.size(parity) + body + parity * paritySize > room) parity--;

    const start = this.header.size(parity);
    const frame = new Uint8Array(start + body + parity * paritySize);
    this.header.write(frame, parity, this.marker, this.counter);
    if (this.varying) frame[start] = reading.length;
    frame.set(reading, start + body - reading.length);
    for (let index = 0; index < parity; index++) {
      fillCoefficients(this.code, this.counter, index, this.coefficients);
      const at = start + body + index * paritySize;
      this.history.accumulate(this.position - window, window, this.coefficients, frame, at, paritySize);
    }
    this.history.set(this.position++, reading);
    this.counter = nextCounter(this.counter);
    return frame;
  }

  private checkReading(reading: Uint8Array, bareSize: number, room: number): void {
    if (!(reading instanceof Uint8Array)) throw new FrameError(`a reading must be a Uint8Array, got ${typeof reading}`);
    if (!this.varying) {
      if (reading.length === 0) throw new FrameError('an empty reading needs the varying option');
      const size = this.history?.lengthAt(0) ?? reading.length;
      if (reading.length !== size) {
        throw new FrameError(`a reading of ${reading.length} bytes after readings of ${size} needs the varying option`);
      }
    }
    if (bareSize > room) {
      throw new FrameError(
        `a reading of ${reading.length} bytes needs ${bareSize} even without parity, but there is room for ${room}`,
      );
    }
  }

  private paritySize(history: Symbols): number {
    if (!this.varying) return history.width;
    let longest = 0;
    for (let position = Math.max(0, this.position - this.code.window); position < this.position; position++) {
      longest = Math.max(longest, history.lengthAt(position));
    }
    return history.widthFor(longest);
  }
}
