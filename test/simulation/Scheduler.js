import { setImmediate as turn } from 'node:timers/promises';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A virtual clock. One sleeper wakes at a time and runs until it sleeps again, so a seed fixes the whole order. */
export class Scheduler {
  /** Latest first. */
  #sleepers = [];

  constructor(now) {
    this.now = now;
  }

  get nextWake() {
    return this.#sleepers.at(-1)?.at ?? Infinity;
  }

  sleep(duration) {
    const at = this.now + Math.max(0, Math.round(duration));
    let index = this.#sleepers.length;
    while (index > 0 && this.#sleepers[index - 1].at <= at) index--;
    return new Promise((wake) => this.#sleepers.splice(index, 0, { at, wake }));
  }

  /** Runs until nothing sleeps. `settle` waits for work that the virtual clock does not govern. */
  async run(settle) {
    for (;;) {
      await turn();
      if (settle) await settle().then(turn);
      const sleeper = this.#sleepers.pop();
      if (!sleeper) return;
      this.now = sleeper.at;
      sleeper.wake();
    }
  }
}
