// The case in which a reading cannot be kept to one id. See docs/fault-simulation.md.
// It needs a cause in what the device and the network did, so a decoder that opens streams needlessly is not excused.

import { SECOND } from './Scheduler.js';

export const base64 = (bytes) => Buffer.from(bytes).toString('base64');

const bootOf = (device, payload) =>
  device.boots.findIndex((readings) => readings.some((reading) => base64(reading) === payload));

/** A stream's id starts with the second in which the frame that opened it was heard. */
const opens = ({ uplink }, stream) => Math.floor(uplink.time / SECOND) === Number.parseInt(stream.slice(0, 8), 16);

/** A copy stamped so late that its device could have rebooted, drawn the same marker and counted as far again. */
const looksLikeReboot = ({ restamped, index, device }) => restamped > 0 && restamped >= 0.45 * index * device.interval;

/** Whether one of the streams that hold a reading was opened by a copy that could not be told from a reboot. */
export function stampedLate({ device, arrivals, weather }, copies) {
  const boot = bootOf(device, copies[0].payload);
  const lookalikes = arrivals.filter((arrival) => arrival.boot === boot && looksLikeReboot(arrival));
  const streams = [...new Set(copies.map(({ stream }) => stream))];
  const split = streams.length > 1 && lookalikes.some((arrival) => streams.some((stream) => opens(arrival, stream)));
  if (split) weather.count('repeats-late-stamp');
  return split;
}
