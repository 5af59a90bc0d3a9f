// The smallest form of each fault in a frame's placement that the schedules have found.

import { expect, it } from 'vitest';
import { Decoder } from '../../codec/index.js';
import { Device, INTERVAL, without } from '../support/device.js';

const NO_PARITY = { parity: 0 };
const push = (decoder, uplinks) => uplinks.map((uplink) => decoder.push(uplink.frame, uplink));
const placeOf = ({ reading }) => [reading.stream, reading.sequence];
/** Where a try would store the frame, if it then died before its commit. */
const tryOut = (decoder, uplink) => placeOf(Decoder.load(decoder.save()).push(uplink.frame, uplink));

it('keeps a loadable state when a frame that claimed the head is redone behind it', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(5, NO_PARITY));
  device.rejoin('26011f02');
  const [, claimant, , next] = device.take(4, NO_PARITY);
  expect(decoder.offer(claimant.frame, claimant)).toBeUndefined();
  push(decoder, [next, claimant]);
  expect(Decoder.load(decoder.save()).status().openGaps).toEqual([
    [5, 5],
    [7, 7],
  ]);
});

it('redoes the second frame of a boot in its stream, after a reboot', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const [first, second] = device.take(2);
  push(decoder, [first]);
  const place = tryOut(decoder, second);
  device.reboot({ boot: 2 });
  push(decoder, device.take(3));
  expect(tryOut(decoder, second)).toEqual(place);
});

it('redoes a frame in its stream after two rejoins and a lap of the counter', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(6, NO_PARITY));
  const failed = device.next();
  const place = tryOut(decoder, failed);
  for (const session of ['26011f02', '26011f03']) {
    device.rejoin(session);
    push(decoder, device.take(220, NO_PARITY));
  }
  expect(tryOut(decoder, failed)).toEqual(place);
});

it('keeps one stream when the head was stamped late and FCnt went to other frames', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const uplinks = device.take(20);
  uplinks[19].time += 3 * INTERVAL;
  device.fCnt++;
  const [stream] = placeOf(push(decoder, uplinks)[0]);
  expect(tryOut(decoder, device.next())).toEqual([stream, 20]);
});

it('knows a copy with a new timestamp from two sessions back', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const uplinks = device.take(30);
  for (const session of ['26011f02', '26011f03']) {
    device.rejoin(session);
    uplinks.push(...device.take(2));
  }
  push(decoder, uplinks);
  const [copy] = push(decoder, [{ ...uplinks[28], time: device.time + 1000 }]);
  expect(copy).toMatchObject({ status: 'duplicate', outputs: [] });
});

it('knows a copy with a new timestamp of the frame that opened the stream and then failed', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const uplinks = device.take(12, NO_PARITY);
  decoder.offer(uplinks[0].frame, uplinks[0]);
  const place = tryOut(decoder, uplinks[0]);
  push(decoder, without(uplinks, 0));
  expect(tryOut(decoder, { ...uplinks[0], time: device.time + 1000 })).toEqual(place);
});

it('keeps the frames on either side of a rejoin with their own of two streams of one boot', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(160, NO_PARITY));
  const beforeRejoin = device.take(400, NO_PARITY).at(-1);
  const oldPlace = tryOut(decoder, beforeRejoin);
  device.rejoin('26011f02');
  const [afterRejoin, ...rest] = device.take(6, NO_PARITY);
  push(decoder, rest);
  const newPlace = tryOut(decoder, afterRejoin);
  expect(newPlace[0]).not.toBe(oldPlace[0]);

  expect(push(decoder, [beforeRejoin, afterRejoin]).map(placeOf)).toEqual([oldPlace, newPlace]);
});

it('does not rebuild a delivered reading again when a rejoin looks like a reboot', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const first = device.next();
  device.rejoin('26011f02');
  device.fCnt++;
  const outputs = push(decoder, [first, ...device.take(4)]).flatMap((outcome) => outcome.outputs);
  expect(outputs.map(({ sequence }) => sequence)).toEqual([0, 1, 2, 3, 4]);
});

it('takes a frame with a late timestamp into the boot whose session it has', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const uplinks = device.take(4);
  const [stream] = placeOf(push(decoder, without(uplinks, 3))[0]);
  device.reboot({ boot: 2 });
  device.rejoin('26011f02');
  push(decoder, device.take(2));
  expect(tryOut(decoder, { ...uplinks[3], time: device.time + 10 * INTERVAL })).toEqual([stream, 3]);
});

it('gives a copy from before a long gap to the stream that was open at its time', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const early = device.take(30, NO_PARITY);
  const [stream] = placeOf(push(decoder, early)[0]);
  device.take(466, NO_PARITY);
  device.fCnt += 150;
  const later = device.take(5, NO_PARITY);
  expect(placeOf(push(decoder, later)[0])[0]).not.toBe(stream);
  expect(tryOut(decoder, { ...early[26], time: early[26].time + 10 * INTERVAL })).toEqual([stream, 26]);
});

it('keeps one stream when its opener was stamped late and FCnt went to other frames', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const opener = device.take(7).at(-1);
  device.fCnt++;
  const next = device.next();
  const [stream] = placeOf(push(decoder, [{ ...opener, time: next.time + 5000 }])[0]);
  expect(tryOut(decoder, next)).toEqual([stream, 7]);
});

it('rebuilds a long reading that ends in zeros from a saved state, without taking it for a contradiction', () => {
  const device = new Device({ varying: true, window: 2 });
  const readings = [[1], [2, 3, 0, 0], [4], [5], [6]].map((bytes) => Uint8Array.from(bytes));
  const uplinks = without(
    readings.map((reading) => device.next({}, reading)),
    1,
    2,
  );
  let saved = new Decoder().save();
  const outputs = uplinks.flatMap((uplink) => {
    const decoder = Decoder.load(saved);
    const outcome = decoder.push(uplink.frame, uplink);
    saved = decoder.save();
    return outcome.outputs;
  });
  expect(outputs.sort((a, b) => a.sequence - b.sequence).map(({ payload }) => payload)).toEqual(readings);
});

it('leaves a frame with its own stream when a twin has rebuilt its reading and held it back', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(200));
  const failed = device.next();
  const place = tryOut(decoder, failed);
  device.next();
  device.time += 50 * INTERVAL;
  device.rejoin('26011f02');
  expect(placeOf(push(decoder, device.take(40))[0])[0]).not.toBe(place[0]);
  expect(tryOut(decoder, failed)).toEqual(place);
});

it('knows the late frame of a recovered first reading, of a device with equal readings and busy other ports', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const [first, second] = [400, 801].map((fCnt) => ({ ...device.next({}, Uint8Array.of(7)), fCnt }));
  expect(push(decoder, [second, first]).map(({ outputs }) => outputs.length)).toEqual([2, 0]);
});

it("delivers a button's press that comes after the next one, under a constant marker", () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const presses = [0, 1].map((fCnt) => {
    device.reboot({});
    return { ...device.next({}, Uint8Array.of(1)), fCnt };
  });
  expect(new Set(push(decoder, presses.reverse()).map((outcome) => placeOf(outcome)[0])).size).toBe(2);
});

const streamsOf = (outcomes) => outcomes.map((outcome) => placeOf(outcome)[0]);

it('keeps the frames after a second outage out of the stream that the first one ended', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const afterOutage = (count) => {
    device.take(40);
    // One of its readings was never sent, so FCnt does not measure it.
    device.fCnt--;
    return device.take(count);
  };
  const parts = [device.take(200), afterOutage(310), afterOutage(100)].map(
    (part) => new Set(streamsOf(push(decoder, part))),
  );
  expect([parts.map(({ size }) => size), new Set(parts.flatMap((part) => [...part])).size]).toEqual([[1, 1, 1], 3]);
});

it('keeps one stream through two rejoins, when the first frame after one is stamped early', () => {
  const device = new Device();
  const uplinks = device.take(200);
  for (const session of ['26011f02', '26011f03']) {
    device.rejoin(session);
    uplinks.push(...device.take(3));
  }
  uplinks[200].time -= 6 * INTERVAL;
  expect(new Set(streamsOf(push(new Decoder(), uplinks))).size).toBe(1);
});

it('delivers equal readings after two rejoins that are a lap apart, under one DevAddr', () => {
  const device = new Device();
  const uplinks = Array.from({ length: 700 }, (_, index) => {
    if (index === 130 || index === 513) device.rejoin(device.session);
    return device.next({}, Uint8Array.of(1));
  });
  expect(push(new Decoder(), uplinks).map(({ reading }) => reading.sequence)).toEqual(
    uplinks.map(({ index }) => index),
  );
});

it('knows a late copy from a device that is first heard with busy other ports', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const uplinks = device.take(220).map((uplink) => ({ ...uplink, fCnt: 25 * uplink.index }));
  push(decoder, uplinks.slice(140));
  expect(push(decoder, [uplinks[142]])).toMatchObject([{ status: 'presumed-duplicate', outputs: [] }]);
});

it('takes the late frames of a new stream off the unknown loss before it', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(200));
  device.rejoin('26011f02');
  const after = device.take(60);
  decoder.offer(after[50].frame, after[50]);
  const outputs = push(
    decoder,
    after.slice(40, 52).filter((_, i) => i !== 10),
  ).flatMap((outcome) => outcome.outputs);
  expect(outputs.filter(({ countUnknown }) => countUnknown)).toMatchObject([{ firstSequence: 200, lastSequence: 239 }]);
});

it('takes them off that loss too when a reboot ends both streams', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(200));
  device.rejoin('26011f02');
  const after = device.take(60);
  for (const uplink of [after[50], after[40]]) decoder.offer(uplink.frame, uplink);
  device.reboot({ boot: 2 });
  const outputs = push(decoder, device.take(1)).flatMap((outcome) => outcome.outputs);
  expect(outputs.filter(({ countUnknown }) => countUnknown)).toMatchObject([{ firstSequence: 200, lastSequence: 239 }]);
});

it('redoes an unusual step in its stream, after the next frame has opened a twin', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(200));
  const afterPause = () => {
    device.time += 50 * INTERVAL;
    device.fCnt += 200;
    return device.next();
  };
  const failed = afterPause();
  // The try saves what the decoder asks it to, and dies before its commit.
  const tried = Decoder.load(decoder.save());
  const state = tried.offer(failed.frame, failed) ? decoder : tried;
  const place = tryOut(state, failed);
  device.next();
  device.fCnt += 200;
  device.time += 500 * INTERVAL;
  expect(placeOf(push(state, [afterPause()])[0])[0]).not.toBe(place[0]);
  expect(tryOut(state, failed)).toEqual(place);
});

it('lets a disputed frame out of a later boot that takes it for a repeat', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  device.fCnt = 10;
  const late = device.take(21).at(-1);
  device.reboot({});
  const later = device.take(100);
  push(decoder, later.slice(0, 21));
  device.rejoin('26011f02');
  push(
    decoder,
    later.slice(21).map((uplink) => ({ ...uplink, session: device.session })),
  );
  const [taken] = tryOut(decoder, late);
  expect(taken).toBe(decoder.stream);
  decoder.dispute(late.frame, late);
  expect(tryOut(decoder, late)[0]).not.toBe(taken);
});

it('redoes a step in its stream when a wrong stamp has made it unusual, and a twin could only guess', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  const take = () => {
    device.fCnt += 24;
    return device.next();
  };
  const uplinks = Array.from({ length: 160 }, take);
  push(decoder, uplinks.slice(0, 75));
  const place = tryOut(decoder, uplinks[76]);
  push(decoder, [{ ...uplinks[75], time: uplinks[75].time - 100 * INTERVAL }]);
  expect(placeOf(push(decoder, [uplinks[130], uplinks[131]])[0])[0]).not.toBe(place[0]);
  expect(tryOut(decoder, uplinks[76])).toEqual(place);
});

it('redoes the last frame before a lost lap in its stream, though FCnt counts exactly from it to a twin', () => {
  const [device, decoder] = [new Device(), new Decoder()];
  push(decoder, device.take(180));
  device.fCnt++;
  const failed = device.next();
  const place = tryOut(decoder, failed);
  expect(placeOf(push(decoder, device.take(450).slice(-3))[0])[0]).not.toBe(place[0]);
  expect(tryOut(decoder, failed)).toEqual(place);
});
