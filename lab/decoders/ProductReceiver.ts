import { Decoder } from '../../codec/index.js';
import type { Solved } from '../../codec/solver/Solver.js';
import type { Receiver } from './Receiver.js';

const FRAME_INTERVAL = 60_000;

/** The decoder that the stack runs. Like there, it has to work out each frame's place from the header and FCnt. */
export class ProductReceiver implements Receiver {
  private readonly decoder: Decoder;

  constructor(maxDelay: number) {
    this.decoder = new Decoder({ maxDelay });
  }

  push(payload: Uint8Array, position: number): readonly Solved[] {
    const solved: Solved[] = [];
    for (const output of this.decoder.push(payload, { fCnt: position, time: position * FRAME_INTERVAL }).outputs) {
      if (output.type === 'recovered') solved.push({ position: output.sequence, reading: output.payload });
    }
    return solved;
  }
}
