// The cases in which a bounded state cannot keep a reading to one id. See docs/fault-simulation.md.
// Each needs a cause in what the device and the network did, so a decoder that opens streams needlessly is not excused.

import { loadStreams, MAX_STREAMS } from '../../codec/state.js';
import { SECOND } from './Scheduler.js';

export const base64 = (bytes) => Buffer.from(bytes).toString('base64');

/** When each stream first left the state. */
export function droppedStreams(writes) {
  const dropped = new Map();
  let before = [];
  for (const { now, state } of writes) {
    // Parsing is slow, and nothing is dropped from a state with room to spare. Its second byte counts the streams.
    const ids = state[1] === MAX_STREAMS ? loadStreams(state).map(({ id }) => id) : [];
    for (const id of before) if (!ids.includes(id) && !dropped.has(id)) dropped.set(id, now);
    before = ids;
  }
  return dropped;
}

const bootOf = (device, payload) =>
  device.boots.findIndex((readings) => readings.some((reading) => base64(reading) === payload));

/** A stream's id starts with the second in which the frame that opened it was heard. */
const opens = ({ uplink }, stream) => Math.floor(uplink.time / SECOND) === Number.parseInt(stream.slice(0, 8), 16);

/** A copy stamped so late that its device could have rebooted, drawn the same marker and counted as far again. */
const looksLikeReboot = ({ restamped, index, device }) => restamped > 0 && restamped >= 0.45 * index * device.interval;

/** Whether a frame of this reading's boot was processed after the state had dropped one of that boot's streams. */
export function pastMemory({ device, tries, readings, dropped, weather }, payload, counter) {
  const boot = bootOf(device, payload);
  const payloads = new Set(device.boots[boot]?.map(base64));
  const streams = new Set(readings.filter((reading) => payloads.has(reading.payload)).map(({ stream }) => stream));
  const last = Math.max(...tries.filter(({ arrival }) => arrival.boot === boot).map(({ ended }) => ended));
  const heard = tries.filter(({ began }) => began <= last).map(({ arrival }) => arrival);
  const lookalikes = heard.filter(
    (arrival) => looksLikeReboot(arrival) && readings.some(({ stream }) => opens(arrival, stream)),
  );
  const causes = new Set([...heard.map(({ epoch }) => epoch), ...lookalikes]);
  const forgotten = causes.size > MAX_STREAMS && [...streams].some((stream) => dropped.get(stream) <= last);
  if (forgotten) weather.count(counter);
  return forgotten;
}

/** Whether one of the streams that hold a reading was opened by a copy that could not be told from a reboot. */
export function stampedLate({ device, arrivals, weather }, copies) {
  const boot = bootOf(device, copies[0].payload);
  const lookalikes = arrivals.filter((arrival) => arrival.boot === boot && looksLikeReboot(arrival));
  const streams = [...new Set(copies.map(({ stream }) => stream))];
  const split = streams.length > 1 && lookalikes.some((arrival) => streams.some((stream) => opens(arrival, stream)));
  if (split) weather.count('repeats-late-stamp');
  return split;
}
