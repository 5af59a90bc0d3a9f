import { type Run, splitRuns } from '../../lab/trace.js';
import { CommandError } from '../errors.js';
import { reportBadLine } from '../output.js';
import { type CsvRow, readCsvLog } from './csvLog.js';
import { readText } from './text.js';

/** A wrong counter can stand for billions of frames, each of which would be simulated. */
const MAX_FRAMES = 20_000_000;

/** The runs of a CSV loss log, device after device. Bad rows are reported and left out. */
export async function readTrace(file: string): Promise<Run<CsvRow>[]> {
  const devices = new Map<string | undefined, CsvRow[]>();
  for await (const item of readCsvLog(readText(file))) {
    if ('problem' in item) reportBadLine(item.line, item.problem);
    else if (!devices.get(item.value.device)?.push(item.value)) devices.set(item.value.device, [item.value]);
  }
  const runs = [...devices.values()].flatMap((rows) => splitRuns(rows));
  const frames = runs.reduce((sum, run) => sum + run.length, 0);
  if (frames === 0) throw new CommandError(`${file} has no rows`);
  if (frames > MAX_FRAMES) {
    throw new CommandError(`the counters in ${file} span ${frames} frames, over the limit of ${MAX_FRAMES}`);
  }
  return runs;
}
