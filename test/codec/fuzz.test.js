// Any bytes give a typed error or a valid result.

import { expect, it } from 'vitest';
import { hashBytes } from '../../codec/hash.js';
import { Decoder, FrameError, NewerStateError, PROFILES, StateError } from '../../codec/index.js';
import { Device, hex } from '../support/device.js';
import { rounds } from '../support/long.js';
import { seeded } from '../support/random.js';

/** What `action` returns, or undefined if it throws one of `errors`. */
function attempt(action, ...errors) {
  try {
    return action();
  } catch (error) {
    if (!errors.some((type) => error instanceof type)) throw error;
    return undefined;
  }
}

function mutate(bytes, random) {
  const copy = [...bytes];
  for (let edits = random.int(1, 3); edits > 0; edits--) {
    const at = random.int(0, Math.min(copy.length - 1, random.pick([8, 80, 10_000])));
    const byte = random.pick([0, 1, 0x7f, 0x80, 0xff, random.int(0, 255), copy[at] ^ (1 << random.int(0, 7))]);
    copy.splice(at, random.pick([1, 1, 1, 1, 0, 2]), byte);
  }
  return Uint8Array.from(copy);
}

function withChecksum(body) {
  const state = Buffer.concat([body, Buffer.alloc(4)]);
  state.writeUInt32LE(hashBytes(body), body.length);
  return state;
}

function anyDevice(random) {
  const varying = random() < 0.4;
  const size = varying ? () => random.int(0, 6) : random.int(1, 6);
  const code = {
    profile: random.pick(PROFILES),
    window: random.pick([undefined, 3, 8]),
    segments: random.pick([1, 1, 2, 3]),
  };
  return new Device({ seed: random.int(0, 1e9), parity: random.int(1, 3), size, varying, ...code });
}

function expectValid({ outputs }) {
  for (const { sequence, firstSequence, time = 0 } of outputs) {
    const position = sequence ?? firstSequence;
    if (!(Number.isSafeInteger(position) && position >= 0 && new Date(time).toISOString()))
      expect.fail(JSON.stringify(outputs));
  }
}

it.each(['mend', 'dare'])('takes random bytes as %s frames', (format) => {
  const random = seeded(1);
  let decoder = new Decoder({ format });
  let accepted = 0;
  for (let i = 0; i < rounds(20_000); i++) {
    const frame = random.bytes(random.pick([random.int(0, 14), random.int(0, 260)]));
    const outcome = attempt(() => decoder.push(frame, { fCnt: random.int(0, 70_000), time: i * 1000 }), FrameError);
    if (!outcome) continue;
    expectValid(outcome);
    accepted++;
    decoder = Decoder.load(decoder.save(), { format });
  }
  expect(accepted).toBeGreaterThan(rounds(300));
});

it('takes a stream with damaged frames and wild evidence, and can always reload what it saved', () => {
  const random = seeded(2);
  for (let round = 0; round < rounds(150); round++) {
    const sent = anyDevice(random).take(200);
    const options = { maxDelay: random.pick([1, 10, 128]) };
    const decoder = new Decoder(options);
    for (let i = 0; i < sent.length; i += random.int(0, 3)) {
      const uplink = { ...(random() < 0.05 ? random.pick(sent) : sent[i]) };
      if (random() < 0.05) uplink.frame = mutate(uplink.frame, random);
      if (random() < 0.05) uplink.fCnt = random.pick([undefined, 0, 65_535, 2 ** 32 - 1, uplink.fCnt + 383]);
      if (random() < 0.05) uplink.time = random.pick([undefined, 253_402_300_799_999, uplink.time + 1e9, sent[i].time]);
      if (random() < 0.05) uplink.session = random.pick([undefined, 'other']);
      const reloaded = Decoder.load(decoder.save(), options);
      const [outcome, again] = [decoder, reloaded].map((one) =>
        attempt(() => one.push(uplink.frame, uplink), FrameError),
      );
      if (outcome) expectValid(outcome);
      expect(JSON.stringify(again?.outputs)).toBe(JSON.stringify(outcome?.outputs));
    }
  }
});

it('notices any damage to saved state, and survives damage that comes with a valid checksum', () => {
  const random = seeded(3);
  let opened = 0;
  for (let round = 0; round < rounds(100); round++) {
    const device = anyDevice(random);
    const decoder = new Decoder();
    const arrived = device.take(random.int(5, 300)).filter(() => random() < 0.5);
    for (const uplink of arrived) decoder.push(uplink.frame, uplink);
    const state = decoder.save();
    const next = [...device.take(5), ...arrived.slice(-3)];
    for (let i = 0; i < 100; i++) {
      const damaged = i % 10 === 0 ? state.slice(0, random.int(0, state.length - 1)) : mutate(state, random);
      if (hex(damaged) !== hex(state)) expect(attempt(() => Decoder.load(damaged), StateError)).toBeUndefined();

      const loaded = attempt(
        () => Decoder.load(withChecksum(mutate(state.slice(0, -4), random))),
        StateError,
        NewerStateError,
      );
      if (!loaded) continue;
      opened++;
      for (const uplink of next) expectValid(loaded.push(uplink.frame, uplink));
      attempt(() => Decoder.load(loaded.save()), StateError);
    }
  }
  expect(opened).toBeGreaterThan(rounds(500));
});

it('tells the state of a later release from damage', () => {
  expect(() => Decoder.load(withChecksum(Uint8Array.of(4, 9, 9, 9)))).toThrow(
    new NewerStateError('saved state has version 4, but this release reads up to 3'),
  );
});
