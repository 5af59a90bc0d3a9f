// Decoder states of each version, saved with gaps open, the uplinks that followed, and what the release that wrote them
// made of those. Its outputs were checked against what the devices sent. The fixtures are never regenerated.
//
// An uplink is [frame, FCnt, session, time, [stream, sequence], outputs]. An output is [type, stream, sequence, bytes],
// or ['lost', stream, first, last]. A stream is an index into the case's `streams`.

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Decoder } from '../../codec/index.js';
import { hex, unhex } from '../support/device.js';

const CASES = [1, 2, 3].flatMap((version) => {
  const file = new URL(`../fixtures/decoder-states-v${version}.json`, import.meta.url);
  return JSON.parse(readFileSync(file, 'utf8')).map((one) => ({ version, ...one }));
});

/** Recoveries are a set: a later release may want another frame to confirm them. */
function summarize(steps) {
  const ofType = (wanted, outputs) => outputs.filter(([type]) => type === wanted).map((output) => output.join(' '));
  return {
    places: steps.map(({ place }) => place.join(' ')),
    received: steps.map(({ outputs }) => ofType('received', outputs)),
    recovered: steps.flatMap(({ outputs }) => ofType('recovered', outputs)).sort(),
  };
}

describe.each(CASES)(
  'a state of version $version: $name',
  ({ options, state, streams, lastSequence, openGaps, uplinks }) => {
    const load = () => Decoder.load(Buffer.from(state, 'base64'), options);
    const released = uplinks.map(([, , , , [stream, sequence], outputs]) => ({
      place: [streams[stream], sequence],
      outputs: outputs.map(([type, index, ...rest]) => [type, streams[index], ...rest]),
    }));

    it('loads with its stream and its open gaps', () => {
      expect(load().status()).toMatchObject({ stream: streams.at(-1), lastSequence, openGaps });
    });

    it.each([
      ['in memory', (decoder) => decoder],
      ['saved after each frame', (decoder) => Decoder.load(decoder.save(), options)],
    ])('gives the same ids, bytes and recoveries, %s', (_, carryOver) => {
      let decoder = load();
      const steps = uplinks.map(([frame, fCnt, session, time]) => {
        decoder = carryOver(decoder);
        const { reading, outputs } = decoder.push(unhex(frame), { fCnt, session, time });
        return {
          place: [reading.stream, reading.sequence],
          outputs: outputs
            .filter(({ type }) => type !== 'lost')
            .map(({ type, stream, sequence, payload }) => [type, stream, sequence, hex(payload)]),
        };
      });
      expect(summarize(steps)).toEqual(summarize(released));
    });
  },
);
