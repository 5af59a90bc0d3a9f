// A frame of format 2 says which reading it is, so within a session nothing that the network adds may matter.

import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frameCoefficients } from '../../codec/formats/index.js';
import { Decoder, Encoder, PROFILES, parseFrame } from '../../codec/index.js';
import { Device, hex, INTERVAL, range, START, unhex, without } from '../support/device.js';
import { rounds } from '../support/long.js';
import { seeded } from '../support/random.js';
import { batchSolve } from '../support/reference.js';

const RANDOM_BOOT = 0xdeadbeef;
const only = (type, outputs) => outputs.filter((output) => output.type === type);
const outputsOf = (uplinks, decoder = new Decoder()) =>
  uplinks.flatMap((uplink) => decoder.push(uplink.frame, uplink).outputs);
const runsOf = (outputs) => only('lost', outputs).map((loss) => [loss.firstSequence, loss.lastSequence]);
const sequenceOf = ({ frame }) => parseFrame(frame).counter;

const scenarios = fc.record({
  seed: fc.nat(),
  profile: fc.constantFrom(...PROFILES),
  window: fc.constantFrom(undefined, undefined, 3, 8, 64),
  rate: fc.constantFrom([1, 1], [1, 1], [1, 2], [1, 3], [2, 1], [3, 2]),
  varying: fc.boolean(),
  timed: fc.boolean(),
  counter: fc.boolean(),
  constant: fc.boolean(),
  loss: fc.constantFrom(0.1, 0.3, 0.5),
  maxDelay: fc.constantFrom(5, 128, 2000),
});

/** The uplinks of each boot, with those that arrive marked. Gaps are of any length, the first reading's included. */
function play({ seed, rate: [segments, parity], counter, constant, loss, maxDelay, ...code }, boots, heard) {
  const random = seeded(seed);
  const bootOf = (index) => (counter ? index : random.int(0, 2 ** 32 - 1));
  const device = new Device({ version: 2, segments, parity, ...code });
  return range(1, boots).map((boot) => {
    device.reboot({ boot: bootOf(boot) });
    const sent = [];
    const send = (arrives) => {
      const size = code.varying ? random.int(0, 4) : 3;
      const reading = constant ? new Uint8Array(size).fill(7) : random.bytes(size);
      sent.push({ ...device.next({ time: (device.time - START) / 1000 }, reading), arrives });
    };
    for (let left = heard; left > 0; left--) {
      const longest = sent.length === 0 ? 100 : random.pick([40, 40, 383, 1500]);
      if (random() < 0.04) for (let gap = random.int(1, longest); gap > 0; gap--) send(false);
      while (random() < loss) send(false);
      send(true);
    }
    return sent;
  });
}

describe('frame format 2', () => {
  it('gives the same readings, ids and losses with all evidence missing, or FCnt and time shuffled or random', () => {
    const property = fc.property(scenarios, fc.constantFrom(0, 5, 200), (scenario, jitter) => {
      const random = seeded(scenario.seed + 1);
      const heard = play(scenario, 3, 40).flatMap((sent) => sent.filter(({ arrives }) => arrives));
      const arrived = heard
        .flatMap((uplink, i) => range(0, random() < 0.1 ? 1 : 0).map(() => [i + random() * jitter, uplink]))
        .sort((a, b) => a[0] - b[0])
        .map(([, uplink]) => uplink);
      const decode = (evidence) => {
        const options = { maxDelay: scenario.maxDelay };
        let saved = new Decoder().save();
        return arrived.flatMap(({ frame }, i) => {
          const decoder = Decoder.load(saved, options);
          // `offer`, since no frame may need a write of its own first.
          const { outputs } = decoder.offer(frame, evidence[i]);
          saved = decoder.save();
          return outputs.map(({ time: _time, earliest: _earliest, latest: _latest, ...rest }) => JSON.stringify(rest));
        });
      };
      // A new session can raise a doubt: see reflash.test.js.
      const wild = ({ session }) => ({ fCnt: random.int(0, 70_000), session, time: random.int(0, 2 ** 42) });

      const expected = decode(arrived);
      for (const evidence of [[], random.shuffle(arrived), arrived.map(wild)])
        expect(decode(evidence)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: rounds(60) });
  });

  it('gives each reading the same id in any order, and on a decoder that has seen nothing', () => {
    const property = fc.property(scenarios, (scenario) => {
      const sent = play(scenario, 3, 30).flat();
      const idOf = ({ stream, sequence }) => `${stream}-${sequence}`;
      const truth = new Map(sent.map(({ frame, reading }) => [idOf(new Decoder().push(frame).reading), hex(reading)]));
      expect(truth.size).toBe(sent.length);

      const arrived = seeded(scenario.seed).shuffle(sent.filter(({ arrives }) => arrives));
      const readings = outputsOf(arrived).filter(({ payload }) => payload);
      expect(readings.filter((reading) => truth.get(idOf(reading)) !== hex(reading.payload))).toEqual([]);
      const ids = new Set(readings.map(idOf));
      expect(arrived.filter(({ frame }) => !ids.has(idOf(new Decoder().push(frame).reading)))).toEqual([]);
    });
    fc.assert(property, { seed: 2, numRuns: rounds(25) });
  });

  it('forgoes nothing that a batch solver finds, across gaps of any length', () => {
    let recoveries = 0;
    const property = fc.property(scenarios, (scenario) => {
      const { maxDelay, rate } = scenario;
      const [sent] = play(scenario, 1, rate[0] > 1 ? 35 : 70);
      const start = sequenceOf(sent[0]);
      const arrived = sent.filter(({ arrives }) => arrives);
      const equationsOf = (index) => {
        const frame = parseFrame(sent[index].frame);
        const { window, segments } = frame.shape;
        return range(0, frame.parity - 1).map((j) => {
          const coefficients = new Uint8Array(window * segments);
          frameCoefficients(frame, frame.counter, j, coefficients);
          return new Map(
            [...coefficients].map((c, k) => [(index - window) * segments + k, c]).filter(([, c]) => c !== 0),
          );
        });
      };
      const indexes = arrived.map(({ index }) => index);
      const expected = batchSolve(indexes, equationsOf, rate[0], maxDelay);

      const decoder = new Decoder({ maxDelay });
      const actual = arrived.map(({ frame }) =>
        only('recovered', decoder.push(frame).outputs).map(({ sequence, payload }) => [sequence - start, hex(payload)]),
      );
      expect(actual).toEqual(expected.map((found) => found.map((index) => [index, hex(sent[index].reading)])));
      recoveries += expected.flat().length;
    });
    fc.assert(property, { seed: 3, numRuns: rounds(80) });
    expect(recoveries).toBeGreaterThan(rounds(500));
  });

  it('accounts for every reading of every boot once: delivered, lost, or still open', () => {
    const property = fc.property(scenarios, (scenario) => {
      const boots = play(scenario, 4, 30);
      const decoder = new Decoder({ maxDelay: scenario.maxDelay });
      const outputs = outputsOf(
        boots.flat().filter(({ arrives }) => arrives),
        decoder,
      );
      for (const sent of boots) {
        const { stream } = new Decoder().push(sent[0].frame).reading;
        const runs = outputs
          .filter((output) => output.stream === stream)
          .map((output) => [output.sequence ?? output.firstSequence, output.sequence ?? output.lastSequence]);
        const open = stream === decoder.stream ? decoder.status().openGaps : [];
        const covered = [...runs, ...open].flatMap(([first, last]) => range(first, last)).sort((a, b) => a - b);
        expect(covered).toEqual(range(sequenceOf(sent[0]), sequenceOf(sent.at(-1))));
      }
    });
    fc.assert(property, { seed: 4, numRuns: rounds(40) });
  });

  it.each([1, RANDOM_BOOT])('reports the start of boot %i lost when it is first heard 700 readings in', (boot) => {
    const sent = new Device({ version: 2, boot, parity: 0 }).take(900);
    const earlier = new Device({ version: 2, boot: 0 }).take(1);
    expect(runsOf(outputsOf([...earlier, ...sent.slice(700)])).flatMap(([first, last]) => range(first, last))).toEqual(
      range(sequenceOf(sent[0]), sequenceOf(sent[699])),
    );
  });

  it.each([1, RANDOM_BOOT])('calls nothing lost when a new decoder joins boot %i in mid-course', (boot) => {
    const outputs = outputsOf(new Device({ version: 2, boot }).take(3300).slice(3000));
    expect([runsOf(outputs), only('recovered', outputs).length]).toEqual([[], 32]);
  });

  it("ends a boot on the first frame of a counter's next, and keeps its equations through frames of the one before", () => {
    const device = new Device({ version: 2 });
    const before = device.take(30);
    device.reboot({ boot: 2 });
    const after = device.take(20);
    const decoder = new Decoder();
    outputsOf(without(before.slice(0, 10), 7, 8), decoder);
    expect(runsOf(outputsOf([after[0]], decoder))).toEqual([[7, 8]]);

    const rest = [...without(after.slice(1, 11), 8, 9), ...before.slice(10), ...after.slice(11)];
    expect(only('recovered', outputsOf(rest, decoder)).map(({ sequence }) => sequence)).toEqual([8, 9]);
  });

  it('keeps two random boots with one marker apart', () => {
    const device = new Device({ version: 2, boot: 0x0001beef });
    const before = device.take(200);
    for (const boot of [0x0002beef, 0x0003beef]) {
      device.reboot({ boot });
      const after = device.take(200);
      const outputs = outputsOf([...without(before, 150), ...without(after, 0, 150)]);
      expect(only('recovered', outputs).map(({ payload }) => payload)).toEqual(
        [before[150], after[0], after[150]].map(({ reading }) => reading),
      );
      expect(runsOf(outputs)).toEqual([]);
    }
  });

  it('calls nothing lost between two random boots with one marker, when neither shows its start', () => {
    const [before, after] = [0x0002beef, 0x0001beef].map((boot) =>
      new Device({ version: 2, boot }).take(400).slice(200),
    );
    const runs = runsOf(outputsOf([...before, ...after]));
    expect(runs.flatMap(([first, last]) => range(first, last)).map((at) => at - sequenceOf(after[0]))).toEqual(
      range(-200, -33),
    );
  });

  it('reports nothing lost again when frames come late for a boot that twelve others have pushed out', () => {
    const device = new Device({ version: 2 });
    const boots = range(1, 13).map((boot) => {
      device.reboot({ boot });
      return device.take(10);
    });
    const decoder = new Decoder();
    const [{ stream }] = outputsOf(boots.flat(), decoder);
    const outputs = outputsOf([boots[0][3], boots[0][8], ...device.take(10)], Decoder.load(decoder.save()));
    expect([runsOf(outputs), outputs[0].stream]).toEqual([[], stream]);
  });

  it('delivers, and never combines, two boots that were given the same number', () => {
    const [first, second] = [1, 2].map((seed) => new Device({ version: 2, seed }).take(60));
    const arrived = [...without(first.slice(0, 40), 37, 38), ...without(second, 0, 1, 20, 37), first[39], second[2]];
    const readings = outputsOf(arrived).filter(({ payload }) => payload);
    expect(readings.map(({ payload }) => hex(payload)).sort()).toEqual(
      [...new Set([...arrived, second[20], second[37]].map(({ reading }) => hex(reading)))].sort(),
    );
    expect(new Set(readings.map(({ stream, sequence }) => `${stream}-${sequence}`)).size).toBe(readings.length);
  });

  it('keeps its ids, and recovers again, after a parity that contradicts the readings', () => {
    const sent = new Device({ version: 2 }).take(100);
    sent[10].frame[sent[10].frame.length - 1] ^= 1;
    const outputs = outputsOf(without(sent, 80));
    expect(new Set(outputs.map(({ stream }) => stream)).size).toBe(1);
    expect(only('recovered', outputs).map(({ payload }) => payload)).toEqual([sent[80].reading]);
  });

  it('follows a device that is updated from format 1', () => {
    const device = new Device();
    const before = device.take(10);
    device.reboot({ version: 2 });
    const outputs = outputsOf([...without(before, 7, 8), ...without(device.take(10), 0, 5)]);
    expect([runsOf(outputs), only('recovered', outputs).map(({ sequence }) => sequence)]).toEqual([[[7, 8]], [0, 5]]);
  });

  it('keeps one stream across a gap of ten years at a reading a minute', () => {
    const frameAt = (sequence) => Uint8Array.of(0x08, 0, 1, sequence >> 16, sequence >> 8, sequence, 42);
    const outputs = outputsOf([0, 5_260_000].map((sequence) => ({ frame: frameAt(sequence) })));
    expect(new Set(outputs.map(({ stream }) => stream))).toEqual(new Set(['802020010001']));
    expect(runsOf(outputs)).toEqual([[1, 5_259_959]]);
  });
});

describe('the conformance vectors of format 2', () => {
  const vectors = JSON.parse(readFileSync(new URL('../../device/vectors2.json', import.meta.url), 'utf8'));

  it('decode to their readings with every fourth frame lost', () => {
    let recovered = 0;
    for (const { steps } of vectors.cases) {
      const sent = steps.filter((step) => Array.isArray(step) && !step[3].startsWith('error'));
      const idOf = ({ stream, sequence }) => `${stream}-${sequence}`;
      const truth = new Map(
        sent.map(([reading, , , frame]) => [idOf(new Decoder().push(unhex(frame)).reading), reading]),
      );
      const outputs = outputsOf(sent.filter((_, i) => i % 4 !== 2).map((step) => ({ frame: unhex(step[3]) })));
      const readings = outputs.filter((output) => output.payload && truth.has(idOf(output)));
      expect(readings.map(({ payload }) => hex(payload))).toEqual(readings.map((reading) => truth.get(idOf(reading))));
      recovered += only('recovered', readings).length;
    }
    expect(recovered).toBeGreaterThan(200);
  });

  it('decode past an extension', () => {
    for (const { frame, reading, sequence } of vectors.frames) {
      expect(new Decoder().push(unhex(frame)).reading).toMatchObject({ sequence, payload: unhex(reading) });
    }
  });
});

describe('timed readings', () => {
  /** An event-driven sensor whose clock starts at `origin` and runs fast by `drift`. */
  function sensor({ origin, drift, varying = false }) {
    const random = seeded(7);
    const encoder = new Encoder({ version: 2, boot: 1, timed: true, varying });
    let time = START;
    return range(0, 1500).map((index) => {
      time += 2000 + Math.round(-3 * INTERVAL * Math.log(1 - random()));
      const clock = (origin + ((time - START) / 1000) * (1 + drift)) % 2 ** 32;
      const reading = random.bytes(varying ? random.int(0, 3) : 2);
      const frame = encoder.encode(reading, { time: clock });
      return {
        index,
        reading,
        frame,
        taken: time,
        time: time + random.int(0, 900),
        arrives: index > 2 && random() > 0.3,
      };
    });
  }

  it.each([
    { origin: 0, drift: 0 },
    { origin: 2 ** 32 - 500_000, drift: 0, varying: true },
    { origin: 1e9, drift: 1e-4 },
  ])('come back within 2 s and the drift of their true time, with %o', (options) => {
    const sent = sensor(options);
    const recovered = only('recovered', outputsOf(sent.filter(({ arrives }) => arrives)));
    expect(recovered.length).toBeGreaterThan(400);
    for (const { sequence, payload, delayFrames, time, earliest, latest } of recovered) {
      const { taken, reading } = sent[sequence];
      const age = sent[sequence + delayFrames].taken - taken;
      expect(payload).toEqual(reading);
      expect(Math.abs(time - taken)).toBeLessThanOrEqual(2000 + age * options.drift);
      expect([earliest <= Math.min(time, taken), latest >= Math.max(time, taken)]).toEqual([true, true]);
    }
  });

  it('keep their true time when the frame before them has a wrong stamp', () => {
    const device = new Device({ version: 2, timed: true });
    const sent = range(0, 5).map((index) => device.next({ time: 600 * index }));
    const arrived = [{ ...sent[0], time: sent[0].time + 3 * INTERVAL }, ...sent.slice(3)];
    expect(only('recovered', outputsOf(arrived))).toMatchObject(
      [1, 2].map((i) => ({ time: sent[i].time, earliest: sent[i].time })),
    );
  });

  it('stay between their neighbours when the device sets its clock', () => {
    const device = new Device({ version: 2, timed: true });
    const sent = [0, 600, 1_800_000_000].map((time) => device.next({ time }));
    expect(only('recovered', outputsOf(without(sent, 1)))).toMatchObject([
      { time: sent[1].time, latest: sent[2].time },
    ]);
  });
});
