import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { SettingsError } from '../../codec/errors.js';

const MAX_SOURCE_BYTES = 1 << 20;

/** Reads a `decodeUplink` script and checks what can be checked without running it. */
export function readPayloadCodec(file: string): string {
  try {
    const bytes = readFileSync(file);
    if (bytes.length > MAX_SOURCE_BYTES) throw new Error(`it is larger than ${MAX_SOURCE_BYTES} bytes`);
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
    // ChirpStack's template is a module, whose `export` a plain script cannot have.
    const source = new TextDecoder(encoding).decode(bytes).replace(/^export\s+(?=function|const|let|var)/gm, '');
    new Script(source, { filename: file });
    if (!source.includes('decodeUplink')) throw new Error('it must define a function decodeUplink(input)');
    return source;
  } catch (error) {
    throw new SettingsError(`cannot use the payload codec ${file}: ${(error as Error).message}`);
  }
}
