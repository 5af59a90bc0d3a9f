import { expect } from 'vitest';
import { Decoder } from '../../codec/index.js';
import { Device, hex } from './device.js';

/** A listening device and its cloud, whose state is saved after every frame. A downlink leaves after the next one. */
export class Link {
  sent = [];
  outputs = [];
  downlinks = [];
  #queue = [];
  #saved = new Decoder().save();

  constructor({ feedback = {}, ...options } = {}) {
    this.device = new Device({ version: 2, size: 8, history: 4096, ...options });
    this.options = { feedback };
  }

  get decoder() {
    return Decoder.load(this.#saved, this.options);
  }

  run(count, { heard = () => true, hears = true, maxSize = 51 } = {}) {
    for (let i = 0; i < count; i++) {
      const uplink = this.device.next({ maxSize, time: this.device.time / 1000 });
      this.sent.push(uplink);
      if (!heard(i)) continue;
      const { decoder } = this;
      const { outputs, downlink } = decoder.push(uplink.frame, uplink);
      this.#saved = decoder.save();
      this.outputs.push(...outputs);
      const leaving = this.#queue.shift();
      if (leaving && (typeof hears === 'function' ? hears(leaving) : hears)) this.device.encoder.receive(leaving);
      if (downlink) this.#queue.push(downlink);
      if (downlink) this.downlinks.push({ bytes: downlink, time: uplink.time, anchor: uplink.index });
    }
    return this;
  }

  away(count) {
    return this.run(count, { heard: () => false });
  }

  expectDelivered(indexes) {
    const readings = this.outputs.filter(({ payload }) => payload).sort((a, b) => a.sequence - b.sequence);
    expect(readings.map(({ payload }) => hex(payload))).toEqual(indexes.map((index) => hex(this.sent[index].reading)));
  }
}
