import { Encoder } from '../../codec/index.js';
import { seeded } from './random.js';

export const START = Date.UTC(2026, 0, 1);
export const INTERVAL = 600_000;
export const hex = (bytes) => Buffer.from(bytes).toString('hex');
export const unhex = (text) => new Uint8Array(Buffer.from(text, 'hex'));
export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

/** A device and its LoRaWAN stack. Tests choose which of its uplinks arrive, and may set its fields. */
export class Device {
  fCnt = 0;
  session = '26011f01';
  time = START;

  constructor({ seed = 1, size = 4, ...options } = {}) {
    this.random = seeded(seed);
    this.reboot({ boot: 1, size, ...options });
  }

  /** `size` is a number of bytes, or a function that gives the next one. */
  reboot({ size = this.size, ...options }) {
    this.options = { ...this.options, ...options };
    this.encoder = new Encoder(this.options);
    this.size = size;
    this.index = 0;
    this.fCnt = 0;
  }

  rejoin(session) {
    this.session = session;
    this.fCnt = 0;
  }

  /** The next uplink. It doubles as the decoder's evidence. */
  next(frameOptions, reading = this.random.bytes(typeof this.size === 'function' ? this.size() : this.size)) {
    this.time += INTERVAL;
    const frame = this.encoder.encode(reading, frameOptions);
    return { index: this.index++, reading, frame, fCnt: this.fCnt++, session: this.session, time: this.time };
  }

  take(count, frameOptions) {
    return Array.from({ length: count }, () => this.next(frameOptions));
  }
}

/** The uplinks whose index is not listed. */
export const without = (uplinks, ...lost) => uplinks.filter((uplink) => !lost.includes(uplink.index));
