import { pipeline, Readable } from 'node:stream';
import { parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import type { LogRow } from '../../lab/trace.js';
import { parseTime } from '../../lambdas/uplinks/time.js';
import { CommandError, messageOf } from '../errors.js';
import { type Item, MAX_RECORD, peek } from './text.js';

export interface CsvRow extends LogRow {
  readonly device?: string;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may be, under titles and comments. */
const HEADER_LINES = 20;

/** Matched against names in lower case with only letters and digits left. */
const COLUMNS = {
  fCnt: /fcnt(up)?$|^(up(link)?)?(frame)?(counter|count)(up)?$|^seq(no|num|uence)?$/,
  time: /^(t|ts|time|timestamp|datetime|date|receivedat|publishedat|createdat)(utc|s|ms)?$|(timestamp|receivedat)$/,
  session: /^session(id)?$|devaddr$/,
  device: /deveui$|^device(eui|id|name)?$|deviceid$/,
} as const;

interface Header {
  readonly line: number;
  readonly delimiter: string;
  readonly names: readonly string[];
}

/** The rows of a CSV log with a frame counter column. Columns for time, session and device are used if present. */
export async function* readCsvLog(text: AsyncIterable<string>): AsyncGenerator<Item<CsvRow>> {
  const [start, whole] = await peek(text, (chunks) => {
    const joined = chunks.join('');
    return joined.length > MAX_RECORD || joined.split('\n', HEADER_LINES + 1).length > HEADER_LINES;
  });
  const { line, delimiter, names } = findHeader(start.join('').split('\n', HEADER_LINES));
  const [fCnt, time, session, device] = Object.values(COLUMNS).map((name) => names.findIndex((n) => name.test(n)));
  const parser = parse({
    delimiter,
    from_line: line + 1,
    info: true,
    max_record_size: MAX_RECORD,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
  });
  const records: AsyncIterable<{ info: { lines: number }; record: string[] }> = pipeline(
    Readable.from(whole),
    parser,
    () => {},
  );
  try {
    for await (const { info, record } of records) {
      const cells = record.map((cell) => cell.trim());
      // Joined exports repeat their header.
      if (cells.every((cell) => cell === '') || normalise(cells[fCnt] ?? '') === names[fCnt]) continue;
      const counter = /^\d+([.,]0)?$/.test(cells[fCnt] ?? '') ? Number.parseInt(cells[fCnt], 10) : Infinity;
      if (counter > 0xffffffff) {
        const got = JSON.stringify((cells[fCnt] ?? '').slice(0, 40));
        yield { line: info.lines, problem: `the frame counter must be a whole number of at most 32 bits, got ${got}` };
        continue;
      }
      const value = {
        fCnt: counter,
        time: parseTime(cells[time]?.replace(',', '.')),
        session: cells[session] || undefined,
        device: cells[device] || undefined,
      };
      yield { line: info.lines, value };
    }
  } catch (error) {
    throw error instanceof CommandError ? error : new CommandError(`cannot read the CSV: ${messageOf(error)}`);
  }
}

function findHeader(lines: readonly string[]): Header {
  for (const [i, text] of lines.entries()) {
    const readings = DELIMITERS.map((delimiter) => ({ line: i + 1, delimiter, names: namesIn(text, delimiter) }));
    const [widest] = readings.sort((a, b) => b.names.length - a.names.length);
    if (widest.names.some((name) => COLUMNS.fCnt.test(name))) return widest;
  }
  throw new CommandError(`no frame counter column in the first ${HEADER_LINES} lines; name it fcnt`);
}

function namesIn(line: string, delimiter: string): string[] {
  const [cells = []] = parseWhole(line, { delimiter, relax_quotes: true, skip_records_with_error: true });
  return cells.map(normalise);
}

function normalise(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '');
}
