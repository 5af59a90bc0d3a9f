import { FrameError } from '../errors.js';
import { VARYING } from '../settings.js';
import { copyBytes, type Frame } from './Frame.js';
import { readHeader } from './header.js';

/** Takes a frame of lora-mend's own format apart. See "Body" in docs/frame-format.md. */
export function parseMendFrame(bytes: Uint8Array): Frame {
  const { layout, parity, marker, counter, size } = readHeader(bytes);
  const { profile, window, degree, segments, varying } = layout;
  const body = bytes.length - size;
  // A fixed size S gives S + parity * ceil(S / segments) bytes, which only this S can equal.
  const length = varying ? bytes[size] : body - parity * Math.ceil(body / (segments + parity));
  const start = varying ? size + 1 : size;
  const rest = bytes.length - start - length;
  const paritySize = parity === 0 ? 0 : rest / parity;
  const fits = varying
    ? Number.isInteger(paritySize) && (parity === 0 ? rest === 0 : paritySize > 0)
    : length > 0 && (parity === 0 || paritySize === Math.ceil(length / segments));
  if (!fits) {
    throw new FrameError(
      `${bytes.length} bytes do not split into the header's reading of ${segments} and parity of ${parity} segments`,
    );
  }
  if (counter === 0 && bytes.some((byte, i) => i >= start + length && byte !== 0)) {
    throw new FrameError('the first frame of a boot has nothing to cover, yet its parity is not zero');
  }
  return {
    bytes,
    shape: { format: 'mend', profile, window, degree, segments, readingSize: varying ? VARYING : length },
    marker,
    counter,
    window,
    reading: copyBytes(bytes, start, length),
    parity,
    paritySize,
  };
}
