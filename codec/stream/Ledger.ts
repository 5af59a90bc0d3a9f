import type { Reader, Writer } from '../bytes.js';
import type { Solver } from '../solver/Solver.js';

/** How many given-up runs are remembered, so that a late frame from one of them is not taken for a duplicate. */
const REMEMBERED_RUNS = 24;
/** The most open runs. Feedback keeps them open for long, but 4,096 readings hardly make more, whatever the loss. */
const MAX_RUNS = 1200;

/**
 * Which readings of a stream have come out. It lists the missing ones, so on a link where all are recovered it
 * recognises a duplicate of any age in no space at all.
 *
 *     forgotten | delivered or given up | delivered or open | not yet taken
 *             floor                  settled              head
 */
export class Ledger {
  /** First and last sequence of each run of missing readings, ascending. */
  private runs: number[] = [];
  private floor = 0;

  constructor(
    /** Missing readings before this one are given up. */
    private settled: number,
    /** Missing readings before this one may never have been sent our way, and are not reported as lost. */
    private expectedFrom: number,
  ) {}

  get settledUpTo(): number {
    return this.settled - 1;
  }

  /** The sequence up to which readings must be given up to keep the state small, or -1. */
  get overflow(): number {
    return this.runs[this.runs.length - 2 * MAX_RUNS - 1] ?? -1;
  }

  /** Whether the reading has yet to come out, as far as is remembered. */
  isMissing(sequence: number): boolean {
    return sequence < this.floor || this.runAt(sequence) >= 0;
  }

  /** Whether recovering the reading would still be of use. */
  isOpen(sequence: number): boolean {
    return sequence >= this.settled && this.runAt(sequence) >= 0;
  }

  /** Whether any reading strictly between two sequences is open. */
  hasOpenBetween(after: number, before: number): boolean {
    const from = Math.max(after + 1, this.settled);
    const i = this.firstRunFrom(from);
    return i < this.runs.length && this.runs[i] < before && from < before;
  }

  /** The runs for which {@link isMissing} holds, ascending. */
  missingRuns(): [first: number, last: number][] {
    const missing: [number, number][] = this.floor > 0 ? [[0, this.floor - 1]] : [];
    for (let i = 0; i < this.runs.length; i += 2) missing.push([this.runs[i], this.runs[i + 1]]);
    return missing;
  }

  /** The runs of readings that may still be recovered: those that are expected, and any from `alsoFrom` on. */
  openRuns(alsoFrom = Infinity): [first: number, last: number][] {
    const from = this.openFrom(alsoFrom);
    const open: [number, number][] = [];
    for (let i = this.firstRunFrom(from); i < this.runs.length; i += 2) {
      open.push([Math.max(this.runs[i], from), this.runs[i + 1]]);
    }
    return open;
  }

  /** How many readings {@link openRuns} holds. Each uplink of a listener asks, so it builds no list. */
  openCount(alsoFrom: number): number {
    const { runs } = this;
    const from = this.openFrom(alsoFrom);
    let count = 0;
    for (let i = this.firstRunFrom(from); i < runs.length; i += 2) count += runs[i + 1] - Math.max(runs[i], from) + 1;
    return count;
  }

  /** Notes that the device has taken these readings, the newest so far. */
  addMissing(first: number, last: number): void {
    const { runs } = this;
    if (runs.length > 0 && runs[runs.length - 1] === first - 1) runs[runs.length - 1] = last;
    else runs.push(first, last);
  }

  deliver(sequence: number): void {
    const { runs } = this;
    const i = this.runAt(sequence);
    if (i < 0) return;
    if (runs[i] === runs[i + 1]) {
      for (let j = i + 2; j < runs.length; j++) runs[j - 2] = runs[j];
      runs.pop();
      runs.pop();
    } else if (sequence === runs[i]) runs[i]++;
    else if (sequence === runs[i + 1]) runs[i + 1]--;
    else runs.splice(i + 1, 0, sequence - 1, sequence + 1);
  }

  /** Counts the readings from `first` to `last` as delivered, except those in the runs `except`. */
  deliverAll(first: number, last: number, except: readonly (readonly [number, number])[]): void {
    for (const [from, to] of this.openRuns(first)) {
      for (let sequence = Math.max(from, first); sequence <= Math.min(to, last); sequence++) {
        if (!except.some(([a, b]) => a <= sequence && sequence <= b)) this.deliver(sequence);
      }
    }
  }

  /** Notes that the stream was under way at `sequence`, so that what is missing after it counts as lost. */
  expect(sequence: number): void {
    this.expectedFrom = Math.min(this.expectedFrom, sequence);
  }

  /**
   * Gives up the open readings up to `last`, and returns their runs. The final run goes on over readings that `solver`
   * can no longer recover, so that a long gap is one loss and not one per frame.
   */
  giveUp(last: number, solver?: Solver): [first: number, last: number][] {
    const lost: [number, number][] = [];
    if (last < this.settled) return lost;
    const { runs } = this;
    const from = Math.max(this.settled, this.expectedFrom);
    let reached = last;
    let i = this.firstRunFrom(this.settled);
    for (; i < runs.length && runs[i] <= last; i += 2) {
      if (runs[i + 1] > last && solver) reached = Math.min(runs[i + 1], solver.nextRecoverable(last + 1) - 1);
      const firstSequence = Math.max(runs[i], from);
      const lastSequence = Math.min(runs[i + 1], reached);
      if (firstSequence <= lastSequence) lost.push([firstSequence, lastSequence]);
    }
    this.settled = reached + 1;
    const surplus = i - 2 * REMEMBERED_RUNS;
    if (surplus > 0) {
      this.floor = runs[surplus - 1] + 1;
      this.runs = runs.slice(surplus);
    }
    return lost;
  }

  /** Sequences are written as distances, from `head` backwards. */
  save(writer: Writer, head: number): void {
    writer.signed(head + 1 - this.settled);
    writer.unsigned(this.expectedFrom);
    writer.unsigned(this.floor);
    writer.unsigned(this.runs.length / 2);
    for (let i = this.runs.length - 2, previous = head; i >= 0; previous = this.runs[i], i -= 2) {
      const [apart, span] = [previous - this.runs[i + 1], this.runs[i + 1] - this.runs[i]];
      // A long backlog has many short runs, so one byte holds both numbers where it can.
      writer.byte((Math.min(apart, 15) << 4) | Math.min(span, 15));
      if (apart >= 15) writer.unsigned(apart - 15);
      if (span >= 15) writer.unsigned(span - 15);
    }
  }

  static load(reader: Reader, head: number, version: number): Ledger {
    const unsettled = version === 1 ? reader.unsigned() : reader.signed();
    reader.check(unsettled <= head + 1, 'a stream is open from before its start');
    const ledger = new Ledger(head + 1 - unsettled, reader.unsigned(head + 1));
    ledger.floor = reader.unsigned(head + 1);
    const count = 2 * reader.unsigned(reader.remaining);
    for (let i = 0, previous = head, both = 0; i < count; i++) {
      if (version > 1 && i % 2 === 0) both = reader.byte();
      const short = i % 2 === 0 ? both >> 4 : both & 15;
      previous -= version === 1 || short === 15 ? short + reader.unsigned() : short;
      reader.check(previous >= 0, 'a gap lies before its stream');
      ledger.runs.push(previous);
    }
    ledger.runs.reverse();
    return ledger;
  }

  private openFrom(alsoFrom: number): number {
    return Math.max(this.settled, Math.min(this.expectedFrom, alsoFrom));
  }

  private runAt(sequence: number): number {
    const i = this.firstRunFrom(sequence);
    return i < this.runs.length && this.runs[i] <= sequence ? i : -1;
  }

  /** The index in `runs` of the first run that ends at or after `sequence`. */
  private firstRunFrom(sequence: number): number {
    let low = 0;
    for (let high = this.runs.length >> 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.runs[2 * middle + 1] < sequence) low = middle + 1;
      else high = middle;
    }
    return 2 * low;
  }
}
