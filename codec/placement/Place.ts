import type { Range } from '../stream/Ranges.js';
import type { Stream } from '../stream/Stream.js';

/** Where a frame belongs, and how far that can be relied on. docs/placement.md defines the words. */
export interface Place {
  readonly stream: Stream;
  readonly sequence: number;
  /**
   * `sure`: the frame or its FCnt says so. `unusual`: so does FCnt, but after a step that is unlike the device.
   * `guessed`: only the counter fits. In format 2 both mean that the frame may be of another boot with the same number.
   */
  readonly basis: 'sure' | 'unusual' | 'guessed';
  /** Format 1 and DaRe: the range that holds the frame or that it continues, and its FCnt as that range counts. */
  readonly range?: Range;
  readonly fCnt?: number;
}
