import { type DecoderOptions, MendError, type Outcome } from '../codec/index.js';
import { reachOf } from '../codec/solver/Solver.js';
import { all, type Backoff } from './concurrency.js';
import { DeviceState, type Step } from './DeviceState.js';
import { readingEvent, stateResetEvent } from './events/build.js';
import { isReading, type MendEvent, type ReadingEvent } from './events/types.js';
import type { Publisher } from './Publisher.js';
import type { PayloadCodec } from './payload/PayloadCodec.js';
import type { HandlerSettings, PortSettings } from './settings.js';
import type { ReadingStore } from './store/ReadingStore.js';
import type { Snapshot, StateStore } from './store/StateStore.js';
import type { CodedUplink } from './uplinks/triage.js';

export interface Services {
  readonly settings: HandlerSettings;
  readonly states: StateStore;
  readonly readings: ReadingStore;
  readonly publisher: Publisher;
  readonly backoff: Backoff;
  readonly now: () => number;
}

/** What the attempt that went through came to. */
export interface Result {
  /** None for a duplicate. */
  readonly events: readonly MendEvent[];
  /** Already counted against the daily budget in the saved state, so a retry cannot send it again. */
  readonly downlink?: { readonly payload: Uint8Array; readonly expiry?: number };
  readonly backlog?: number;
}

/** Each lost race is another invocation's win, so this many lets a burst of as many uplinks through. */
const MAX_ATTEMPTS = 200;
/** With less time left than this, failing cleanly beats being killed in mid-call. */
const RESERVE_MS = 3000;
/** A frame's place is committed at most a few times before it holds. More means that the table keeps disagreeing. */
const MAX_PLACEMENTS = 6;
/** How far back a redo looks for rows that it left behind, so that a huge `maxDelay` does not make it a huge read. */
const MAX_LOOK_BACK = 1024;
/** The failure queue keeps an uplink for 14 days. */
const LONGEST_QUEUED_SECONDS = 15 * 24 * 3600;

/**
 * Takes one uplink through its device's state.
 *
 * Readings are stored and published before the state is committed. They are true whether or not this invocation wins
 * the race, and a crash at any point is simply redone. For the redo to give the same keys and ids, a new stream or any
 * other judgement of the frame's place is committed first. A redo that comes too late to rebuild the same readings takes
 * them from the table.
 *
 * A downlink is the reverse: it must not be repeated, so it comes out only once its state is committed.
 */
export class UplinkProcessor {
  /** How often another invocation wrote the state first. */
  conflicts = 0;
  private readonly published = new Set<string>();
  /** The id of the frame's own reading, if its row was written here. Then no earlier try has stored anything. */
  private firstToStore: string | undefined;
  private readonly options: DecoderOptions;

  constructor(
    private readonly services: Services,
    private readonly uplink: CodedUplink,
    port: PortSettings,
    private readonly payloadCodec: PayloadCodec | undefined,
  ) {
    this.options = { format: port.format, maxDelay: services.settings.maxDelay, feedback: port.feedback };
  }

  async run(remainingMs: () => number): Promise<Result> {
    for (;;) {
      const result = await this.attempt();
      if (result) return result;
      if (++this.conflicts >= MAX_ATTEMPTS || remainingMs() < RESERVE_MS) {
        throw new MendError(`the state of ${this.uplink.devEui} changed under ${this.conflicts} attempts in a row`);
      }
      await this.services.backoff(this.conflicts);
    }
  }

  /** Undefined if the state changed meanwhile. */
  private async attempt(): Promise<Result | undefined> {
    const { uplink } = this;
    const { states, now } = this.services;
    let snapshot: Snapshot | undefined = await states.load(uplink, this.options);
    const resets = snapshot.damage ? [stateResetEvent(uplink, snapshot.damage, uplink.time)] : [];
    if (resets.length > 0) {
      await this.publish(resets);
      snapshot = await this.dispute(snapshot);
    }

    for (let placements = 0; snapshot; placements++) {
      if (placements === MAX_PLACEMENTS) throw new MendError(`no free place for a reading of ${uplink.devEui}`);
      const step = snapshot.device.offer(uplink, now());
      if (!step) {
        snapshot = await states.commit(uplink, snapshot);
        continue;
      }
      const stored = await this.store(step, snapshot.device);
      if (!stored) {
        snapshot = await this.dispute(snapshot);
        continue;
      }
      const events = [...stored, ...(await this.storedByEarlierTry(step, snapshot.device))];
      await this.publish(events);
      if (!step.changed) return { events: [...resets, ...events] };
      if (!(await states.commit(uplink, snapshot))) break;
      const { downlink: payload, downlinkExpiry: expiry } = step.outcome;
      return { events: [...resets, ...events], downlink: payload && { payload, expiry }, backlog: step.backlog };
    }
    return undefined;
  }

  /** Stores the step's readings, and returns its events as they stand in the table. Undefined if the frame is misplaced. */
  private async store({ outcome, events }: Step, device: DeviceState): Promise<readonly MendEvent[] | undefined> {
    const { readings, settings } = this.services;
    if (outcome.status === 'presumed-duplicate') {
      // The table remembers what the state has forgotten.
      const reading = readingEvent(this.uplink, outcome.reading);
      const row = await readings.find(reading);
      if (row ? holdsOtherBytes(row, reading) : this.outlivesItsRow(outcome, device)) return undefined;
    }

    const standing = (await this.payloadCodec?.annotate(events)) ?? [...events];
    // The frame's own reading goes first: if its place is taken, nothing derived from the frame can be trusted.
    const own = standing.findIndex((event) => event['detail-type'] === 'Reading Received');
    const received: MendEvent | undefined = standing[own];
    if (received && isReading(received) && settings.storeReceived) {
      const stored = await readings.add(received);
      if (holdsOtherBytes(stored, received)) return undefined;
      if (stored === received) this.firstToStore = stored.detail.id;
      standing[own] = stored;
    }
    return all(
      standing.map(async (event, i) => {
        if (i === own || !isReading(event)) return event;
        const stored = await readings.add(event, outcome.reading.sequence);
        // Two frames claimed this place, so the equations may hold both.
        if (holdsOtherBytes(stored, event)) device.decoder.forgetEquations();
        return stored;
      }),
    );
  }

  /**
   * Whether a frame of format 2 is new, given that the row at its place has expired. No queue holds a copy for that long,
   * so one that is stamped after the newest frame is of a reflashed device, even in the same session.
   */
  private outlivesItsRow({ frame, reading }: Outcome, { decoder }: DeviceState): boolean {
    const { storeReceived, retentionSeconds } = this.services.settings;
    if (frame.shape.version !== 2 || !storeReceived || retentionSeconds <= LONGEST_QUEUED_SECONDS) return false;
    return decoder.recentStreams().every(({ lastTime }) => reading.time > lastTime);
  }

  /**
   * Readings that an earlier try of this frame stored, and may not have published.
   *
   *     frame 9, first try    recovers reading 7, stores its row, crashes
   *     frames 10 to 200      commit; the state gives reading 7 up
   *     frame 9, second try   can no longer recover 7, so its event must come from the row
   *
   * Only the state's gaps need a search: a reading that it has as delivered was published before that was committed.
   * Resent readings need no search, however far back they lie: the frame holds them, and gives them again on a redo.
   */
  private async storedByEarlierTry({ outcome }: Step, { decoder }: DeviceState): Promise<ReadingEvent[]> {
    const { readings, settings } = this.services;
    const own = readingEvent(this.uplink, outcome.reading);
    if (this.firstToStore === own.detail.id) return [];
    const { stream, sequence } = own.detail;
    const undelivered = decoder.undelivered(stream);
    // The newest frame of the live stream finds the equations as it left them, and has just rebuilt the same again.
    const newest = stream === decoder.stream && undelivered.at(-1)?.[0] === sequence + 1;
    // Unless a doubt holds those readings back now.
    if (!settings.storeReceived && outcome.status === 'accepted' && newest && !decoder.inDoubt) return [];

    const from = sequence - Math.min(settings.maxDelay, MAX_LOOK_BACK);
    const to = sequence + reachOf(outcome.frame.shape);
    // The last run lies past the head. Only a stream that was forgotten and has come back can have rows there.
    const runs = stream === decoder.stream ? undelivered.slice(0, -1) : undelivered;
    const gaps = runs.filter(([first, last]) => last >= from && first <= to);
    if (gaps.length === 0) return [];
    const rows = await readings.recoveredBy(own, Math.max(from, gaps[0][0]), Math.min(to, gaps[gaps.length - 1][1]));
    return rows.filter(({ detail }) =>
      gaps.some(([first, last]) => first <= detail.sequence && detail.sequence <= last),
    );
  }

  private async publish(events: readonly MendEvent[]): Promise<void> {
    const { publisher, settings } = this.services;
    const wanted = events.filter((event) => settings.publishReceived || event['detail-type'] !== 'Reading Received');
    await publisher.publish(wanted.filter(({ detail }) => !this.published.has(detail.id)));
    for (const { detail } of wanted) this.published.add(detail.id);
  }

  /** Goes back to the committed state, and commits a stream of its own for the frame. */
  private dispute(snapshot: Snapshot): Promise<Snapshot | undefined> {
    const device = DeviceState.open(snapshot.saved, this.options);
    device.decoder.dispute(this.uplink.frame, this.uplink);
    return this.services.states.commit(this.uplink, { ...snapshot, device });
  }
}

function holdsOtherBytes(stored: ReadingEvent | undefined, reading: ReadingEvent): boolean {
  return stored !== undefined && stored.detail.payload !== reading.detail.payload;
}
