import { randomInt } from 'node:crypto';
import {
  type CodeOptions,
  DareEncoder,
  Encoder,
  type FormatName,
  FrameError,
  LIMITS,
  parseFrame,
} from '../../codec/index.js';
import { toAwsMessage } from '../../lambdas/uplinks/awsMessage.js';
import { CommandError } from '../errors.js';
import { note, reportBadLine, write } from '../output.js';
import { openReadings } from './readings.js';

export interface EncodeOptions extends CodeOptions {
  readonly format: FormatName;
  readonly boot?: number;
  readonly varying?: boolean;
  readonly maxSize?: number;
  readonly json?: boolean;
  readonly devEui: string;
  readonly port: number;
  readonly fcnt?: number;
  readonly start?: number;
  /** Seconds. */
  readonly interval?: number;
}

type Encode = (reading: Uint8Array) => Uint8Array;

const NOT_FOR_DARE = ['profile', 'density', 'segments', 'boot', 'varying', 'maxSize'] as const;

function createEncoder(options: EncodeOptions, varying: boolean): Encode {
  if (options.format === 'mend') {
    const encoder = new Encoder({ ...options, varying, boot: options.boot ?? randomInt(2 ** 32) });
    return (reading) => encoder.encode(reading, { maxSize: options.maxSize });
  }
  const unusable = NOT_FOR_DARE.find((name) => options[name] !== undefined);
  if (unusable) throw new CommandError(`--${unusable.replace('Size', '-size')} does not apply to the DaRe format`);
  const encoder = new DareEncoder({ ...options, firstFCnt: options.fcnt });
  return (reading) => encoder.encode(reading);
}

/** Prints one frame for each reading of a file. */
export async function encodeFile(file: string | undefined, options: EncodeOptions): Promise<void> {
  // Bad settings are refused before any input is awaited.
  createEncoder(options, false);
  const { lengths, batches } = await openReadings(file);
  const sizes = [...lengths].filter((length) => length < LIMITS.frameSize);
  const encode = createEncoder(options, options.varying ?? (sizes.length > 1 || sizes[0] === 0));
  const start = options.start ?? Date.now();
  const interval = options.interval ?? (options.start === undefined ? 0 : 60);
  const firstFCnt = options.fcnt ?? (options.format === 'dare' ? 1 : 0);
  let [count, squeezed] = [0, 0];

  const print = (payload: Uint8Array): string => {
    if (!options.json) return Buffer.from(payload).toString('hex');
    const time = interval > 0 ? start + count * interval * 1000 : (options.start ?? Date.now());
    const { devEui, port: fPort } = options;
    return JSON.stringify(toAwsMessage({ devEui, fPort, payload, fCnt: (firstFCnt + count) % 2 ** 32, time }));
  };
  for await (const items of batches) {
    let text = '';
    for (const item of items) {
      try {
        if ('problem' in item) throw new FrameError(item.problem);
        const frame = encode(item.value);
        text += `${print(frame)}\n`;
        count++;
        if (parseFrame(frame, options.format).parity < (options.parity ?? 1)) squeezed++;
      } catch (error) {
        if (!(error instanceof FrameError)) throw error;
        reportBadLine(item.line, error.message.replace('the varying option', '--varying'));
      }
    }
    await write(text);
  }
  if (squeezed > 0) {
    note(
      `${squeezed} of ${count} frames carry less parity than asked, to fit ${options.maxSize ?? LIMITS.frameSize} bytes`,
    );
  }
}
