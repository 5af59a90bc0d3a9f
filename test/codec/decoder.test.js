import { describe, expect, it } from 'vitest';
import { Decoder, parseFrame, SettingsError } from '../../codec/index.js';
import { Device, hex, INTERVAL, range, without } from '../support/device.js';
import { seeded } from '../support/random.js';

const outputsOf = (uplinks, decoder = new Decoder()) =>
  uplinks.flatMap((uplink) => decoder.push(uplink.frame, uplink).outputs);
const only = (type, outputs) => outputs.filter((output) => output.type === type);

function overLossyLink(loss, frames, options) {
  const random = seeded(11);
  return new Device(options).take(frames).filter(() => random() >= loss);
}

describe('dense at rate 1/2, under independent loss', () => {
  it('delivers at least 99.6% of readings at 40% loss', () => {
    const outputs = outputsOf(overLossyLink(0.4, 200_000));
    expect(
      1 - only('lost', outputs).reduce((sum, run) => sum + run.lastSequence - run.firstSequence + 1, 0) / 200_000,
    ).toBeGreaterThan(0.996);
    expect(outputs.filter(({ payload }) => payload).length / 200_000).toBeGreaterThan(0.996);
  });

  it('recovers within 1.5 frames on average at 10% loss', () => {
    const recovered = only('recovered', outputsOf(overLossyLink(0.1, 50_000)));
    expect(recovered.reduce((sum, { delayFrames }) => sum + delayFrames, 0) / recovered.length).toBeLessThanOrEqual(
      1.5,
    );
  });
});

describe('Decoder', () => {
  it('interpolates the time of a recovered reading between the nearest frames that arrived', () => {
    const sent = new Device().take(12);
    const times = only('recovered', outputsOf(without(sent, 4, 5, 6))).map(({ time, earliest, latest }) => [
      time,
      earliest,
      latest,
    ]);
    expect(times).toEqual([4, 5, 6].map((index) => [sent[index].time, sent[3].time, sent[7].time]));
  });

  it("goes back at the stream's pace before its first frame, but not past the previous boot", () => {
    const device = new Device();
    const before = device.take(5);
    device.reboot({ boot: 2 });
    const after = device.take(6);
    const bounds = { time: after[0].time, latest: after[2].time };
    expect(only('recovered', outputsOf(after.slice(2)))[0]).toMatchObject({ ...bounds, earliest: 0 });
    expect(only('recovered', outputsOf([...before, ...after.slice(2)]))[0]).toMatchObject({
      ...bounds,
      earliest: before[4].time,
    });
  });

  it('joins a stream in mid-course, recovers what it can from before, and calls none of that lost', () => {
    const sent = new Device().take(1300);
    // Ten minutes between the first two frames could hide a lap, and one minute cannot.
    expect(outputsOf(sent.slice(1000)).filter(({ type }) => type !== 'received')).toEqual([]);
    const outputs = outputsOf(sent.slice(1000).map((uplink) => ({ ...uplink, time: uplink.time / 10 })));
    expect(only('lost', outputs)).toEqual([]);
    expect(only('recovered', outputs).map(({ sequence, payload }) => [sequence, hex(payload)])).toEqual(
      range(968, 999).map((index) => [index, hex(sent[index].reading)]),
    );
  });

  it('uses the parity of a frame that is eight late', () => {
    const device = new Device();
    const sent = range(0, 60).map((index) => device.next({ parity: index === 51 ? 1 : 0 }));
    const outputs = outputsOf([...without(sent.slice(0, 60), 50, 51), sent[51]]);
    expect(only('recovered', outputs)).toMatchObject([{ sequence: 50, delayFrames: 9 }]);
  });

  it('notices from parity alone that a frame belongs to another boot', () => {
    const [first, second] = [new Device({ seed: 1 }).take(10), new Device({ seed: 2 }).take(60)];
    const outputs = outputsOf([...first, ...without(second.slice(10), 55)]);
    expect(new Set(outputs.map(({ stream }) => stream)).size).toBe(2);
    expect(only('recovered', outputs).map(({ payload }) => hex(payload))).toEqual([hex(second[55].reading)]);
  });

  it('works from the frames of format 1 alone, but for the last recoveries, which no parity has confirmed', () => {
    const arrived = overLossyLink(0.3, 2000);
    const decoder = new Decoder();
    const summary = (outputs) =>
      outputs
        .filter(({ sequence }) => sequence < 1980)
        .map(({ type, sequence, payload }) => [sequence, type, hex(payload)])
        .sort((a, b) => a[0] - b[0]);
    expect(summary(arrived.flatMap(({ frame }) => decoder.push(frame).outputs))).toEqual(summary(outputsOf(arrived)));
  });

  it('hands out payloads that share no memory with its state or the frame', () => {
    const sent = new Device().take(12);
    const decoder = new Decoder();
    const payloads = without(sent, 2, 8).flatMap((uplink) => {
      const frame = Buffer.from(uplink.frame);
      const { outputs } = decoder.push(frame, uplink);
      frame.fill(0);
      return outputs.map(({ sequence, payload }) => [sequence, hex(payload), payload.fill(0)].slice(0, 2));
    });
    expect(Object.fromEntries(payloads)).toEqual({ ...sent.map(({ reading }) => hex(reading)) });
  });

  it('gives a frame the same place on a redo after other frames got in between', () => {
    const [first, second] = new Device().take(10).slice(8);
    const crashed = new Decoder();
    expect(crashed.offer(first.frame, first)).toBeUndefined();
    const committed = crashed.save();
    const { reading } = crashed.offer(first.frame, first);
    expect(only('received', outputsOf([second, first], Decoder.load(committed)))[1]).toEqual(reading);
  });

  it.each([0.3, 0.5, 0.7, 0.95])('keeps a state that does not grow with history or reboots, at loss %f', (loss) => {
    const random = seeded(3);
    const device = new Device({ size: 16 });
    const decoder = new Decoder();
    let largest = 0;
    for (let i = 1; i <= 20_000; i++) {
      if (i % 1000 === 0) device.reboot({ boot: 1 + i / 1000 });
      const uplink = device.next();
      if (random() < loss) continue;
      decoder.push(uplink.frame, uplink);
      largest = Math.max(largest, decoder.save().length);
    }
    expect(largest).toBeLessThan(3900);
  });

  it('forgets an ended stream after 15 days', () => {
    const device = new Device();
    const decoder = new Decoder();
    const streamsAfter = (frames) => outputsOf(device.take(frames), decoder) && decoder.save()[1];
    streamsAfter(5);
    device.reboot({ boot: 2 });
    const day = 86_400_000 / INTERVAL;
    expect([streamsAfter(14 * day), streamsAfter(2 * day)]).toEqual([2, 1]);
  });

  it('takes a parsed frame as it takes its bytes, however often', () => {
    const uplinks = overLossyLink(0.3, 100, { version: 2 });
    const parsed = uplinks.map((uplink) => ({ ...uplink, frame: parseFrame(uplink.frame) }));
    expect([outputsOf(parsed), outputsOf(parsed)]).toEqual([outputsOf(uplinks), outputsOf(uplinks)]);
    const dare = new Decoder({ format: 'dare' });
    expect(() => dare.push(parsed[0].frame, parsed[0])).toThrow("the frame's format must be");
  });

  it.each(['forgetEquations', 'shed'])('recovers nothing from earlier frames after %s', (method) => {
    const [decoder, uplinks] = [new Decoder(), without(new Device().take(12), 10)];
    outputsOf(uplinks.slice(0, -1), decoder);
    decoder[method]();
    expect(only('recovered', outputsOf(uplinks.slice(-1), decoder))).toEqual([]);
    expect(only('recovered', outputsOf(uplinks))).toHaveLength(1);
  });

  it('refuses bad settings and evidence by name', () => {
    const { frame } = new Device().next();
    expect(() => new Decoder({ maxDelay: 0 })).toThrow(
      new SettingsError('maxDelay must be a whole number from 1 to 1000000, got 0'),
    );
    expect(() => new Decoder().push(frame, { fCnt: -1 })).toThrow(/^fCnt must be/);
    expect(() => new Decoder().push(frame, { time: Number.NaN })).toThrow(/^time must be/);
  });
});
