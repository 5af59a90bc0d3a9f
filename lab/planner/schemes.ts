import { Encoder, FrameError, type Profile, parseFrame } from '../../codec/index.js';
import { DEFAULT_WINDOW } from '../../codec/settings.js';
import { encoderRam } from './firmware.js';
import type { Setup } from './setup.js';

export interface PlannedCode {
  readonly profile: Profile;
  readonly window: number;
  readonly segments: number;
  readonly parity: number;
}

/** A way to send readings. `copies` counts the first one too. */
export type Scheme = { readonly name: string } & (
  | { readonly kind: 'none' | 'repeat' | 'nbtrans'; readonly copies: number }
  | { readonly kind: 'code'; readonly code: PlannedCode }
);

export const UNCODED: Scheme = { kind: 'none', name: 'no coding', copies: 1 };

const BASELINES: readonly Scheme[] = [
  UNCODED,
  { kind: 'repeat', name: 'repeat last reading', copies: 2 },
  { kind: 'repeat', name: 'repeat last 2', copies: 3 },
  { kind: 'nbtrans', name: 'NbTrans 2', copies: 2 },
  { kind: 'nbtrans', name: 'NbTrans 3', copies: 3 },
];

/** Profile, segments, parity, and the window if it is not the default. Each has a header of 3 bytes at a fixed size. */
const CODES: readonly (readonly [Profile, number, number, number?])[] = [
  ['dense', 4, 1],
  ['spread', 4, 1],
  ['dense', 2, 1],
  ['spread', 2, 1],
  ['dense', 1, 1],
  ['dense', 1, 1, 64],
  ['spread', 1, 1],
  ['xor', 1, 1],
  ['dense', 1, 2],
  ['dense', 1, 2, 64],
  ['spread', 1, 2],
  ['dense', 1, 3],
  ['spread', 1, 3],
];

/** The schemes worth comparing for a device, whether or not they fit its data rate. */
export function schemesFor({ size, varying, maxDelay }: Setup): Scheme[] {
  const symbol = size + (varying ? 1 : 0);
  // Parity that reaches further back than `maxDelay` is spent on readings that nobody waits for.
  const short = [8, 16, 32].find((window) => window >= maxDelay) ?? Infinity;
  const codes = CODES.map(([profile, most, parity, wanted = DEFAULT_WINDOW[profile]]) => {
    // Of two cuts that give the same parity size, fewer segments protect better.
    const segments = Math.ceil(symbol / Math.ceil(symbol / most));
    const hasPreset = segments === 1 && !varying;
    return codeScheme({ profile, window: hasPreset ? Math.min(wanted, short) : wanted, segments, parity });
  });
  return [...BASELINES, ...new Map(codes.map((scheme) => [scheme.name, scheme])).values()];
}

function codeScheme(code: PlannedCode): Scheme {
  const { profile, window, segments, parity } = code;
  const suffix = window === DEFAULT_WINDOW[profile] ? '' : ` window ${window}`;
  return { kind: 'code', name: `${profile} ${segments}/${segments + parity}${suffix}`, code };
}

/** The application payload of one frame; undefined if the encoder cannot make it at any data rate. */
export function frameBytes(scheme: Scheme, { size, varying }: Setup): number | undefined {
  // Repeated readings of varying length need a length byte each.
  if (scheme.kind === 'repeat') return size + (scheme.copies - 1) * (size + (varying ? 1 : 0));
  if (scheme.kind !== 'code') return size;
  const encoder = new Encoder({ ...scheme.code, varying, boot: 0 });
  const reading = new Uint8Array(size);
  try {
    // With `varying`, parity has its full size only once the window holds a reading.
    encoder.encode(reading);
    const frame = encoder.encode(reading);
    return parseFrame(frame, 'mend').parity === scheme.code.parity ? frame.length : undefined;
  } catch (error) {
    if (error instanceof FrameError) return undefined;
    throw error;
  }
}

/** The bytes that the device must keep between uplinks. */
export function deviceRam(scheme: Scheme, setup: Setup): number {
  if (scheme.kind === 'code') return encoderRam(scheme.code, setup);
  return scheme.kind === 'repeat' ? (scheme.copies - 1) * (setup.size + (setup.varying ? 1 : 0)) : 0;
}
