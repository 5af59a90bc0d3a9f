import type { LogEntry } from '../../lab/planner/log.js';
import { parseMessage } from '../../lambdas/uplinks/parseMessage.js';
import { peekLines, readCsvLog } from '../input/csvLog.js';
import { readJsonObjects } from '../input/json.js';
import { type Item, readText } from '../input/text.js';
import { reportBadLine } from '../output.js';
import { detailsOf } from './radio.js';

/** Some line opens an object. It need not be the first, which a rotated log may have cut. */
const JSON_LINE = /^\s*(\[\s*)?\{|^\s*\[\s*\]?\s*$/;

/** The uplinks of a log in JSON or CSV. Bad lines are reported and left out. */
export async function readLog(file: string | undefined): Promise<LogEntry[]> {
  const [start, text] = await peekLines(readText(file));
  const entries: LogEntry[] = [];
  for await (const item of start.some((line) => JSON_LINE.test(line)) ? readJsonLog(text) : readCsvLog(text)) {
    if ('problem' in item) reportBadLine(item.line, item.problem);
    else entries.push(item.value);
  }
  return entries;
}

async function* readJsonLog(text: AsyncIterable<string>): AsyncGenerator<Item<LogEntry>> {
  for await (const items of readJsonObjects(text)) {
    for (const item of items) {
      const entry = 'problem' in item ? item.problem : toEntry(item.value);
      if (typeof entry === 'string') yield { line: item.line, problem: entry };
      else if (entry) yield { line: item.line, value: entry };
    }
  }
}

/** The entry, or what is wrong with the message; undefined for a join or another event. */
function toEntry(value: unknown): LogEntry | string | undefined {
  const message = parseMessage(value);
  if (message.kind !== 'uplink') return message.kind === 'invalid' ? message.reason : undefined;
  const { devEui, fPort, payload, fCnt, session, time } = message.uplink;
  if (fCnt === undefined) return 'the uplink has no frame counter';
  return { fCnt, time, session, device: devEui, port: fPort, size: payload.length, ...detailsOf(value) };
}
