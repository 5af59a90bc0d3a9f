import type { Reader, Writer } from '../bytes.js';
import { hashBytes } from '../hash.js';

/** A reboot is mostly first heard at one of these positions. */
export const EARLY_POSITIONS = 8;

/**
 * Short hashes of the readings that another frame is most likely to claim the place of: the first few of a boot, the
 * one that opened the stream, and the newest. They outlast the readings themselves. 0 stands for none.
 */
export class Prints {
  private readonly early = new Uint8Array(EARLY_POSITIONS);
  private opener = 0;
  private newest = 0;

  note(position: number, reading: Uint8Array): void {
    if (position < EARLY_POSITIONS) this.early[position] = print(reading, 0xff);
  }

  /** `reading` is undefined if it is in dispute. */
  noteHead(reading: Uint8Array | undefined, opens: boolean): void {
    this.newest = reading ? print(reading, 0xffff) : 0;
    if (opens) this.opener = this.newest;
  }

  /** False if another reading stands at `position`, true if this one seems to, undefined without a print. */
  agrees(position: number, reading: Uint8Array, first: number, head: number): boolean | undefined {
    const long = position === first ? this.opener : position === head ? this.newest : 0;
    if (long !== 0) return long === print(reading, 0xffff);
    const short = position < EARLY_POSITIONS ? this.early[position] : 0;
    return short === 0 ? undefined : short === print(reading, 0xff);
  }

  save(writer: Writer): void {
    writer.fixed(this.opener, 2);
    writer.fixed(this.newest, 2);
    for (const byte of this.early) writer.byte(byte);
  }

  static load(reader: Reader): Prints {
    const prints = new Prints();
    prints.opener = reader.fixed(2);
    prints.newest = reader.fixed(2);
    for (let i = 0; i < EARLY_POSITIONS; i++) prints.early[i] = reader.byte();
    return prints;
  }
}

function print(reading: Uint8Array, mask: number): number {
  const hash = hashBytes(reading);
  return (hash ^ (hash >>> 16)) & mask || 1;
}
