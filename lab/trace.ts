import type { Pattern } from './channels.js';

/** An uplink in a log, in order of arrival. */
export interface LogRow {
  readonly fCnt: number;
  /** Milliseconds. */
  readonly time?: number;
  readonly session?: string;
}

/** The rows of one device between two resets of its frame counter, duplicates and late frames included. */
export interface Run<Row extends LogRow = LogRow> {
  /** `index` counts frames sent, from the lowest counter in the run. */
  readonly arrivals: readonly { readonly index: number; readonly row: Row }[];
  /** How many frames were sent, from the lowest counter to the highest. */
  readonly length: number;
}

const ROLLOVER = 0x10000;
/** No frame is this late, and no gap over a 16-bit rollover is taken to be longer. */
const FAR = 2048;

/** Cuts one device's log at each new session and each reset of the counter. */
export function splitRuns<Row extends LogRow>(rows: readonly Row[]): Run<Row>[] {
  const runs: { counter: number; row: Row }[][] = [];
  let head = 0;
  rows.forEach((row, i) => {
    const rolled = row.fCnt + ROLLOVER * Math.round((head - row.fCnt) / ROLLOVER);
    const counter = row.fCnt < ROLLOVER && rolled >= 0 && Math.abs(rolled - head) < FAR ? rolled : row.fCnt;
    if (i === 0 || differ(row, rows[i - 1]) || isReset(rows, i, counter, head)) {
      runs.push([{ counter: row.fCnt, row }]);
      head = row.fCnt;
    } else {
      runs[runs.length - 1].push({ counter, row });
      head = Math.max(head, counter);
    }
  });
  return runs.map((run) => {
    const lowest = run.reduce((least, { counter }) => Math.min(least, counter), Infinity);
    const highest = run.reduce((most, { counter }) => Math.max(most, counter), 0);
    return {
      arrivals: run.map(({ counter, row }) => ({ index: counter - lowest, row })),
      length: highest - lowest + 1,
    };
  });
}

export function patternOf(run: Run): Pattern {
  const pattern = new Uint8Array(run.length);
  for (const { index } of run.arrivals) pattern[index] = 1;
  return pattern;
}

function differ(a: LogRow, b: LogRow): boolean {
  return a.session !== undefined && b.session !== undefined && a.session !== b.session;
}

/** After a late frame the counter returns to where it was. After a reset it stays low. */
function isReset(rows: readonly LogRow[], i: number, counter: number, head: number): boolean {
  if (counter >= head / 2 && head - counter < FAR) return false;
  const following = rows.slice(i + 1, i + 3).filter((row) => !differ(row, rows[i]));
  return following.every((row) => row.fCnt < head);
}
