/** Waits before try number `attempt + 1`. */
export type Backoff = (attempt: number) => Promise<void>;

/** Exponential with full jitter, so that invocations that collided do not collide again. */
export const jitteredBackoff: Backoff = (attempt) =>
  new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(1000, 20 * 2 ** attempt)));

/** Like `Promise.all`, but it fails only once all have ended: Lambda would freeze a call left running, and thaw it later. */
export async function all<T>(promises: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
