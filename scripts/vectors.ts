// Writes device/vectors.json.    npx tsx scripts/vectors.ts
// The format is frozen: a change to the codec that alters a frame in that file is a bug.

import { writeFileSync } from 'node:fs';
import { Encoder, FrameError, LIMITS, PROFILES, type Profile } from '../codec/index.js';
import { DEFAULT_WINDOW, degreeOf } from '../codec/settings.js';
import { Random } from '../lab/random.js';

interface Plan {
  readonly name: string;
  readonly profile: Profile;
  readonly steps: number;
  readonly window?: number;
  readonly density?: number;
  readonly segments?: number;
  readonly parity?: number;
  readonly size?: number;
  readonly varying?: boolean;
  /** Values for the steps, taken in turn and again from the start. */
  readonly lengths?: readonly number[];
  readonly rooms?: readonly number[];
  readonly parities?: readonly number[];
}

const upTo = (last: number): number[] => Array.from({ length: last + 1 }, (_, i) => i);

/** Every first byte of a short header. */
function presets(profile: Profile): Plan[] {
  const common = { profile, steps: 6, parities: [1, 0, 1, 2, 3, 4] };
  return [
    ...[false, true].flatMap((varying) =>
      [1, 2, 3, 4].map((segments) => ({
        ...common,
        name: `short header, ${segments} segments${varying ? ', varying' : ''}`,
        segments,
        varying,
      })),
    ),
    ...[8, 16, 32, 64, 128]
      .filter((window) => window !== DEFAULT_WINDOW[profile])
      .map((window) => ({ ...common, name: `short header, window ${window}`, window, size: 2 })),
  ];
}

function plansOf(profile: Profile): Plan[] {
  const plans: Omit<Plan, 'profile'>[] = [
    { name: 'defaults', steps: 70 },
    { name: 'rate 3/5, padded', steps: 70, segments: 3, parity: 2, size: 5 },
    { name: 'past the wrap of the counter', steps: 530, size: 1 },
    { name: 'long header, window 1', steps: 5, window: 1, parity: 2 },
    { name: 'long header, 8 segments, 15 of parity', steps: 12, window: 7, segments: 8, parity: 15, size: 9 },
    { name: 'long header, largest window', steps: 132, window: 128, segments: 5, size: 5 },
    { name: 'parity changes, and the header with it', steps: 32, window: 16, size: 1, parities: upTo(15) },
    { name: 'varying', steps: 70, varying: true, segments: 2, size: 5 },
    {
      name: 'varying: parity shrinks once the longest reading has left the window',
      steps: 24,
      window: 3,
      varying: true,
      size: 12,
      lengths: [0, 12, 1, 0, 2, 0, 0, 0, 0, 11, 3, 3],
    },
    { name: 'room for less parity, or for no frame', steps: 23, parity: 6, size: 2, rooms: upTo(22).reverse() },
    { name: 'room, long header and varying', steps: 34, window: 5, parity: 3, varying: true, rooms: upTo(16) },
    { name: 'wrong lengths', steps: 8, lengths: [4, 3, 4, 5, 0, 4, 4, 4] },
    { name: 'frames stop at 242 bytes', steps: 3, segments: 4, parity: 4, size: 136, rooms: [255] },
    { name: 'longest varying reading', steps: 4, varying: true, size: 239, lengths: [1, 239, 238, 1], rooms: [255] },
  ];
  if (profile !== 'spread') plans.push({ name: 'other density', steps: 30, window: 20, density: 0.25, segments: 2 });
  if (profile === 'xor') plans.push({ name: 'default degree rounds a half up', steps: 20, window: 15, size: 2 });
  return [...plans.map((plan) => ({ ...plan, profile })), ...presets(profile)];
}

function outcome(encode: () => Uint8Array): string {
  try {
    return Buffer.from(encode()).toString('hex');
  } catch (error) {
    if (!(error instanceof FrameError)) throw error;
    return error.message.includes('room') ? 'error:room' : 'error:length';
  }
}

/** One case as JSON, with a line per step. */
function render(plan: Plan, seed: number): string {
  const { profile, window = DEFAULT_WINDOW[profile], segments = 1, parity = 1, size = 4, varying = false } = plan;
  const random = new Random(seed);
  const boot = random.uint32() % 1000;
  const encoder = new Encoder({ ...plan, boot });
  const steps = upTo(plan.steps - 1).map((step) => {
    const inTurn = (values?: readonly number[]): number | undefined => values?.[step % values.length];
    const reading = random.bytes(inTurn(plan.lengths) ?? (varying ? random.uint32() % (size + 1) : size));
    const options = { maxSize: inTurn(plan.rooms) ?? LIMITS.frameSize, parity: inTurn(plan.parities) ?? parity };
    const result = outcome(() => encoder.encode(reading, options));
    return JSON.stringify([Buffer.from(reading).toString('hex'), options.maxSize, options.parity, result]);
  });
  const degree = degreeOf(profile, window, plan.density);
  const settings = JSON.stringify({ profile, window, degree, segments, readingSize: size, varying });
  const name = JSON.stringify(`${profile}: ${plan.name}`);
  return `{"name":${name},"settings":${settings},"boot":${boot},"steps":[\n${steps.join(',\n')}\n]}`;
}

const about = 'Conformance vectors of lora-mend. A step is [reading, room, parity, result]. See docs/frame-format.md.';
const cases = PROFILES.flatMap(plansOf).map(render);
writeFileSync(
  new URL('../device/vectors.json', import.meta.url),
  `{"about":"${about}","format":1,"cases":[\n${cases.join(',\n')}\n]}\n`,
);
