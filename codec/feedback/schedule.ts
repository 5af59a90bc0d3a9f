// What a listening device puts in which frame. The cloud works it out too, to see which request the device follows.
// `count` is how many readings the boot took before the frame's.

/** A boot's first frames all carry the status, and one in 32 of the others. */
const FIRST_STATUSES = 4;

/** The whole segments that a frame gets of `parity`, which is in sixteenths. */
export function parityAt(parity: number, count: number): number {
  return (parity + (scatter(count) >> 12)) >> 4;
}

export function isStatusDue(count: number): boolean {
  return count < FIRST_STATUSES || scatter(count) < 0x0800;
}

/** Steps of the golden ratio through 16 bits: evenly spread, and in step with no periodic loss. */
function scatter(count: number): number {
  return Math.imul(count, 0x9e37) & 0xffff;
}
