// Cases in the form of device/vectors.json, and how each encoder is made to play them.

import { readFileSync } from 'node:fs';
import { Encoder, FrameError, PROFILES } from '../../codec/index.js';
import { hex, unhex } from '../support/device.js';

export const VECTORS = JSON.parse(readFileSync(new URL('../../device/vectors.json', import.meta.url), 'utf8')).cases;

const C_ERRORS = { E5: 'error:length', E6: 'error:room' };

export const resultsOf = ({ steps }) => steps.map(([, , , result]) => result);

/** A `degree` of 0 stands for the profile's own, as in C. */
export function playInTypeScript({ settings: { degree, ...settings }, boot, steps }) {
  const density = degree === 0 || settings.profile === 'spread' ? undefined : degree / settings.window;
  const encoder = new Encoder({ ...settings, density, boot });
  return steps.map(([reading, maxSize, parity]) => {
    try {
      return hex(encoder.encode(unhex(reading), { maxSize, parity }));
    } catch (error) {
      if (!(error instanceof FrameError)) throw error;
      return error.message.includes('room') ? 'error:room' : 'error:length';
    }
  });
}

/** The input of player.h. */
export function toScript(cases) {
  return Buffer.concat(
    cases.flatMap(({ settings: { profile, window, segments, readingSize, varying, degree }, boot, steps }) => [
      Uint8Array.of(PROFILES.indexOf(profile), window, segments, readingSize, +varying, degree),
      Uint8Array.of(boot >>> 24, boot >>> 16, boot >>> 8, boot),
      ...steps.map(([reading, room, parity]) => Uint8Array.of(1, parity, room, reading.length / 2, ...unhex(reading))),
      Uint8Array.of(0),
    ]),
  );
}

/** The output of player.h, as one list of results per case. */
export function fromOutput(text, cases) {
  const results = text.split(';').map((result) => C_ERRORS[result] ?? result);
  return cases.map(({ steps }) => results.splice(0, steps.length));
}
