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
}

/** DynamoDB takes 400 KB an item. Only extreme settings come near it. */
const MAX_STATE_BYTES = 350_000;

/** All that is remembered of one device on one port. The function and `lora-mend decode` both run on it. */
export class DeviceState {
  private constructor(
    readonly decoder: Decoder,
    readonly link: LinkMonitor,
  ) {}

  /** Throws a `StateError` or `NewerStateError` if `saved` cannot be read. */
  static open(saved: SavedState | undefined, options?: DecoderOptions): DeviceState {
    if (!saved) return new DeviceState(new Decoder(options), new LinkMonitor());
    return new DeviceState(Decoder.load(saved.decoder, options), LinkMonitor.load(saved.link));
  }

  /** As `Decoder.offer`: undefined means that the state must be saved and the uplink offered again. */
  offer(uplink: CodedUplink): Step | undefined {
    const outcome = this.decoder.offer(uplink.payload, uplink);
    if (!outcome) return undefined;
    const events = outcome.outputs.map((output) => outputEvent(uplink, output));
    const change = this.link.observe(uplink, outcome, outcome.reading.stream === this.decoder.stream);
    return { outcome, events: change ? [...events, change] : events };
  }

  save(): SavedState {
    let decoder = this.decoder.save();
    if (decoder.length > MAX_STATE_BYTES) {
      this.decoder.shed();
      decoder = this.decoder.save();
    }
    return { decoder, link: this.link.save() };
  }
}
