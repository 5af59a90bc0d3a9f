import { setTimeout as sleep } from 'node:timers/promises';
import { readLines } from '../input/lines.js';
import { type Item, readText } from '../input/text.js';

/** How far to look for a reading of another length: this many readings, or until the input pauses this long. */
const LOOKAHEAD = 10_000;
const PAUSE_MS = 1000;

type Batch = Item<Uint8Array>[];

/** Hex in either case, with or without `0x`, and with or without spaces, colons, commas or dashes between bytes. */
function parseHex(line: number, text: string): Item<Uint8Array> {
  const groups = text
    .replace(/^"(.*)"$/, '$1')
    .split(/[\s:,-]+/)
    .map((group) => group.replace(/^0x(?=.)/i, ''));
  const digits = groups.join('');
  const [stray] = /[^\da-f]/iu.exec(digits) ?? [];
  if (stray) return { line, problem: `a reading must be hex, found ${JSON.stringify(stray)}` };
  if (groups.some((group) => group.length % 2 === 1))
    return { line, problem: 'a reading needs two hex digits per byte' };
  return { line, value: Buffer.from(digits, 'hex') };
}

async function* readHex(file: string | undefined): AsyncGenerator<Batch> {
  for await (const items of readLines(readText(file))) {
    yield items.map((item) => ('problem' in item ? item : parseHex(item.line, item.value)));
  }
}

/** The readings of a file, and the lengths found near its start: the first frame must say whether lengths vary. */
export async function openReadings(
  file: string | undefined,
): Promise<{ lengths: Set<number>; batches: AsyncIterable<Batch> }> {
  const source = readHex(file);
  const start: Batch = [];
  const lengths = new Set<number>();
  let pending = source.next();
  while (start.length < LOOKAHEAD) {
    const next = await (lengths.size === 0
      ? pending
      : Promise.race([pending, sleep(PAUSE_MS, undefined, { ref: false })]));
    if (!next || next.done) break;
    for (const item of next.value) {
      start.push(item);
      if ('value' in item) lengths.add(item.value.length);
    }
    pending = source.next();
  }
  // A failure while the first batch is being written is raised when its turn comes.
  pending.catch(() => {});
  async function* batches(): AsyncGenerator<Batch> {
    yield start;
    const next = await pending;
    if (!next.done) yield next.value;
    yield* source;
  }
  return { lengths, batches: batches() };
}
