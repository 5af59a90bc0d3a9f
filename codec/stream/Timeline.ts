import type { Reader, Writer } from '../bytes.js';
import type { Ledger } from './Ledger.js';
import { type Anchor, checkTime } from './Track.js';

export interface Estimate {
  readonly time: number;
  readonly earliest: number;
  readonly latest: number;
}

/** The times of the frames that arrived next to open gaps, from which recovered readings get theirs. */
export class Timeline {
  /** Ascending. The last is the stream's head. */
  private readonly positions: number[] = [];
  private readonly times: number[] = [];
  private pruneAt = 64;

  /** `notBefore` is when the device was last heard before this stream, or 0. */
  constructor(private readonly notBefore: number) {}

  addHead(position: number, time: number, ledger: Ledger): void {
    if (this.positions.length >= this.pruneAt) this.prune(ledger);
    this.positions.push(position);
    this.times.push(time);
  }

  /** Notes a late frame, unless its time is out of order: then it tells when the frame arrived, not when it was sent. */
  addLate(position: number, time: number): void {
    const next = this.indexAfter(position);
    // A frame that claimed its place as the head has its time here already.
    if (this.positions[next - 1] === position) return;
    if (time > this.times[next] || (next > 0 && time < this.times[next - 1])) return;
    this.positions.splice(next, 0, position);
    this.times.splice(next, 0, time);
  }

  /** The time of an open position. Before the first frame that arrived, it goes back at the stream's `pace`. */
  estimate(position: number, pace: number): Estimate {
    const { positions, times } = this;
    const next = this.indexAfter(position);
    const after = times[next];
    if (next === 0) {
      const earliest = this.notBefore <= after ? this.notBefore : 0;
      return { time: Math.max(earliest, after - (positions[0] - position) * pace), earliest, latest: after };
    }
    const before = times[next - 1];
    const share = (position - positions[next - 1]) / (positions[next] - positions[next - 1]);
    const time = Math.round(before + share * (after - before));
    return { time, earliest: Math.min(before, after), latest: Math.max(before, after) };
  }

  save(writer: Writer, ledger: Ledger): void {
    this.prune(ledger);
    const { positions, times } = this;
    writer.unsigned(positions.length - 1);
    writer.unsigned(ledger.hasOpenBetween(-1, positions[0]) ? this.notBefore : 0);
    for (let i = positions.length - 1; i > 0; i--) {
      writer.unsigned(positions[i] - positions[i - 1]);
      writer.signed(times[i] - times[i - 1]);
    }
  }

  static load(reader: Reader, head: Anchor): Timeline {
    const count = reader.unsigned(reader.remaining);
    const timeline = new Timeline(checkTime(reader, reader.unsigned()));
    const { positions, times } = timeline;
    positions.push(head.position);
    times.push(head.time);
    for (let i = 0; i < count; i++) {
      positions.push(positions[i] - reader.unsigned(positions[i]));
      times.push(checkTime(reader, times[i] - reader.signed()));
      reader.check(positions[i + 1] < positions[i], 'two times share a position');
    }
    positions.reverse();
    times.reverse();
    return timeline;
  }

  private indexAfter(position: number): number {
    let index = this.positions.length - 1;
    while (index > 0 && this.positions[index - 1] > position) index--;
    return index;
  }

  private prune(ledger: Ledger): void {
    const { positions, times } = this;
    let kept = 0;
    let openBefore = ledger.hasOpenBetween(-1, positions[0]);
    for (let i = 0; i < positions.length; i++) {
      const needed = i === positions.length - 1 || ledger.hasOpenBetween(positions[i], positions[i + 1]);
      if (needed || openBefore) {
        positions[kept] = positions[i];
        times[kept++] = times[i];
      }
      openBefore = needed;
    }
    positions.length = kept;
    times.length = kept;
    this.pruneAt = 2 * kept + 64;
  }
}
