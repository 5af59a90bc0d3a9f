// The envelope of saved decoder state. See docs/state-format.md.

import { Reader, Writer } from './bytes.js';
import { NewerStateError, StateError } from './errors.js';
import { hashBytes } from './hash.js';
import { Stream } from './stream/Stream.js';

export const STATE_VERSION = 1;
/** The current stream and those before it, kept so that a late retry finds its own. Each costs about 55 bytes. */
export const MAX_STREAMS = 8;
const CHECKSUM_SIZE = 4;

// Reused, since allocating a buffer of this size costs as much as filling it.
const writer = new Writer(4096);

export function saveStreams(streams: readonly Stream[]): Uint8Array {
  writer.length = 0;
  writer.byte(STATE_VERSION);
  writer.byte(streams.length);
  for (const stream of streams) stream.save(writer);
  writer.fixed(hashBytes(writer.bytes, writer.length), CHECKSUM_SIZE);
  return writer.bytes.slice(0, writer.length);
}

export function loadStreams(bytes: Uint8Array): Stream[] {
  const end = bytes.length - CHECKSUM_SIZE;
  const trailer = new Reader(bytes, bytes.length);
  trailer.check(end >= 2, 'it is too short');
  trailer.skip(end);
  // Every version keeps the version byte and the checksum, so damage is never mistaken for a later release.
  trailer.check(trailer.fixed(CHECKSUM_SIZE) === hashBytes(bytes, end), 'its checksum does not match');

  const reader = new Reader(bytes, end);
  const version = reader.byte();
  if (version > STATE_VERSION) {
    throw new NewerStateError(`saved state has version ${version}, but this release reads up to ${STATE_VERSION}`);
  }
  if (version === 0) throw new StateError('saved state is damaged: there is no version 0');
  const streams: Stream[] = [];
  for (let count = reader.unsigned(MAX_STREAMS); count > 0; count--) streams.push(Stream.load(reader));
  reader.check(reader.remaining === 0, 'bytes follow its end');
  return streams;
}
