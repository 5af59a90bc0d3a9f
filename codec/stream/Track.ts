import type { Reader, Writer } from '../bytes.js';

/** Evidence in the compact form that is kept. */
export interface Sighting {
  readonly fCnt: number | undefined;
  /** A 16-bit hash that is never 0, or 0 for none. */
  readonly session: number;
  readonly time: number;
}

/** A frame whose position is settled, from which others are measured. */
export interface Anchor {
  position: number;
  fCnt: number | undefined;
  session: number;
  time: number;
}

export const MAX_FCNT = 0xffffffff;
/** The last millisecond of the year 9999. */
export const MAX_TIME = 253_402_300_799_999;
/** The pace is averaged over about this many readings. */
const PACE_MEMORY = 32;
/** Two receive windows follow every uplink, so no device sends faster. */
export const FASTEST_PACE = 1000;

export function otherSession(anchor: Anchor, sighting: Sighting): boolean {
  return anchor.session !== sighting.session && anchor.session !== 0 && sighting.session !== 0;
}

/** How a stream's positions have gone along with the network's counter and clock. */
export class Track {
  /** The newest frame. */
  readonly head: Anchor;
  /** The last frame of the LoRaWAN session before the present one. */
  beforeRejoin: Anchor | undefined;
  /** Readings and FCnt values used up in the present session. */
  sessionReadings = 0;
  sessionFrames = 0;

  constructor(
    /** The position and time of the frame that opened the stream. */
    readonly first: number,
    readonly openedAt: number,
    sighting: Sighting,
    /** Milliseconds per reading, or 0 if not known. */
    public pace: number,
  ) {
    this.head = { position: first, fCnt: sighting.fCnt, session: sighting.session, time: sighting.time };
  }

  /** How many readings the device would take between two times at its usual pace. */
  readingsBetween(from: number, to: number): number | undefined {
    return this.pace === 0 ? undefined : (to - from) / Math.max(this.pace, FASTEST_PACE);
  }

  /** Readings per FCnt value: below 1 if the device also sends other frames. */
  get ratio(): number {
    return this.sessionFrames === 0 ? 1 : this.sessionReadings / this.sessionFrames;
  }

  advance(position: number, sighting: Sighting, rejoined: boolean): void {
    const { head } = this;
    const readings = position - head.position;
    if (sighting.time > head.time) {
      const weight = readings / Math.max(readings, Math.min(PACE_MEMORY, position - this.first));
      this.pace = Math.round(this.pace + weight * ((sighting.time - head.time) / readings - this.pace));
    }
    if (rejoined) {
      this.beforeRejoin = { ...head };
      this.sessionReadings = 0;
      this.sessionFrames = 0;
    } else {
      const frames = sighting.fCnt === undefined || head.fCnt === undefined ? -1 : sighting.fCnt - head.fCnt;
      this.sessionReadings += readings;
      this.sessionFrames += frames < 0 ? readings : frames;
    }
    head.position = position;
    head.fCnt = sighting.fCnt;
    head.session = sighting.session || head.session;
    head.time = sighting.time;
  }

  save(writer: Writer): void {
    writer.unsigned(this.first);
    writer.unsigned(this.openedAt);
    writer.unsigned(this.pace);
    writer.unsigned(this.sessionReadings);
    writer.signed(this.sessionFrames - this.sessionReadings);
    writer.byte(this.beforeRejoin ? 1 : 0);
    for (const anchor of this.beforeRejoin ? [this.head, this.beforeRejoin] : [this.head]) {
      writer.unsigned(anchor.position - this.first);
      writer.optional(anchor.fCnt);
      writer.fixed(anchor.session, 2);
      writer.signed(anchor.time - this.openedAt);
    }
  }

  static load(reader: Reader): Track {
    const first = reader.unsigned(2 ** 44);
    const openedAt = reader.unsigned(MAX_TIME);
    const pace = reader.unsigned(MAX_TIME);
    const sessionReadings = reader.unsigned(2 ** 44);
    const sessionFrames = sessionReadings + reader.signed();
    const rejoined = reader.unsigned(1) === 1;
    const readAnchor = (): Anchor => ({
      position: first + reader.unsigned(2 ** 44),
      fCnt: reader.optional(MAX_FCNT),
      session: reader.fixed(2),
      time: checkTime(reader, openedAt + reader.signed()),
    });
    const head = readAnchor();
    const track = new Track(first, openedAt, head, pace);
    track.head.position = head.position;
    track.beforeRejoin = rejoined ? readAnchor() : undefined;
    track.sessionReadings = sessionReadings;
    track.sessionFrames = sessionFrames;
    return track;
  }
}

export function checkTime(reader: Reader, time: number): number {
  reader.check(time >= 0 && time <= MAX_TIME, 'a time is out of range');
  return time;
}
