import { MAX_TIME } from '../codec/evidence.js';
import { Decoder, type DecoderOptions, type Outcome } from '../codec/index.js';
import { outputEvent } from './events/build.js';
import type { MendEvent } from './events/types.js';
import { LinkMonitor } from './LinkMonitor.js';
import type { CodedUplink } from './uplinks/triage.js';

export interface SavedState {
  readonly decoder: Uint8Array;
  readonly link: Uint8Array;
}

export interface Step {
  readonly outcome: Outcome;
  readonly events: readonly MendEvent[];
  /** Whether the state must be saved. */
  readonly changed: boolean;
  /** How many readings are missing and not given up, if the device listens and feedback is on. */
  readonly backlog?: number;
}

/** DynamoDB takes 400 KB an item. Only extreme settings come near it. */
const MAX_STATE_BYTES = 350_000;

/** All that is remembered of one device on one port. The function and `lora-mend decode` both run on it. */
export class DeviceState {
  private constructor(
    readonly decoder: Decoder,
    readonly link: LinkMonitor,
    private readonly hasFeedback: boolean,
  ) {}

  /** Throws a `StateError` or `NewerStateError` if `saved` cannot be read. */
  static open(saved: SavedState | undefined, options?: DecoderOptions): DeviceState {
    const hasFeedback = options?.feedback !== undefined;
    if (!saved) return new DeviceState(new Decoder(options), new LinkMonitor(), hasFeedback);
    return new DeviceState(Decoder.load(saved.decoder, options), LinkMonitor.load(saved.link), hasFeedback);
  }

  /** As `Decoder.offer`: undefined means that the state must be saved and the uplink offered again. */
  offer(uplink: CodedUplink, now?: number): Step | undefined {
    const { frame, fCnt, session, time, undated } = uplink;
    // An uplink of unknown age may be a replay, so it is made to look old and gets no downlink.
    const outcome = this.decoder.offer(frame, { fCnt, session, time, now: undated ? MAX_TIME : now });
    if (!outcome) return undefined;
    const events = outcome.outputs.map((output) => outputEvent(uplink, output));
    const backlog = this.hasFeedback ? this.decoder.backlog : undefined;
    const current = outcome.reading.stream === this.decoder.stream;
    const change = this.link.observe(uplink, outcome, current, backlog !== undefined);
    if (change) events.push(change);
    const restarts = this.link.restarts.observe(uplink, outcome, this.decoder.recentStreams());
    if (restarts.event) events.push(restarts.event);
    return { outcome, events, changed: outcome.changed || restarts.changed, backlog };
  }

  save(): SavedState {
    let decoder = this.decoder.save();
    if (decoder.length > MAX_STATE_BYTES) {
      this.decoder.forgetEquations();
      decoder = this.decoder.save();
    }
    return { decoder, link: this.link.save() };
  }
}
