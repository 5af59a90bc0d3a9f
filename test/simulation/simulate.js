import { createHandler as realHandler } from '../../lambdas/handler.js';
import { START } from '../support/device.js';
import { seeded } from '../support/random.js';
import { check } from './invariants.js';
import { MemoryCloud } from './MemoryCloud.js';
import { DAY, HOUR, MINUTE, Scheduler } from './Scheduler.js';
import { drawScenario } from './scenario.js';
import { Weather } from './Weather.js';

const KINDS = ['calm', 'races', ...Array(8).fill('faults')];
/** Lambda tries again 1 and 3 minutes after the first failure. */
const RETRY_PAUSES = [MINUTE, 2 * MINUTE];
const FAULTY_REDRIVES = 3;
const MAX_REDRIVES = 40;

/** Runs the schedule of one seed. Returns the invariants that it broke, and counts of what happened. */
export async function simulate(seed, options = {}) {
  const { onStep, createHandler = realHandler, openCloud = (parts) => new MemoryCloud(parts) } = options;
  const random = seeded(seed);
  const scenario = drawScenario(random, options);
  const weather = new Weather(random, KINDS[seed % KINDS.length], scenario.arrivals);
  const scheduler = new Scheduler(START);
  const cloud = await openCloud({ createHandler, settings: scenario.settings, scheduler, weather, onStep });
  try {
    const lambda = new Deliveries(cloud, scheduler, weather);
    lambda.feed(scenario.arrivals);
    await scheduler.run(cloud.settle);
    const run = {
      ...scenario,
      weather,
      tries: lambda.tries,
      items: await cloud.items(),
      events: cloud.bus.events,
    };
    const violations = [...cloud.defects.map((error) => `unexpected error: ${error.stack}`), ...check(run)];
    return { ...run, seed, violations, counts: weather.counts };
  } finally {
    cloud.close?.();
  }
}

export function describeFailure({ seed, violations }, flag = '--trace') {
  const rerun = `rerun: npx tsx test/simulation/run.js 1 ${seed} ${flag}`;
  return [`seed ${seed} broke ${violations.length} invariants`, ...violations.slice(0, 5), rerun].join('\n  ');
}

/** Lambda's asynchronous invocation, its failure queue, and an operator who redrives it. */
class Deliveries {
  /** Each invocation, in the order in which they began. */
  tries = [];
  #queue = [];
  #redrives = 0;

  constructor(cloud, scheduler, weather) {
    Object.assign(this, { cloud, scheduler, weather });
  }

  async feed(arrivals) {
    for (const arrival of arrivals) {
      await this.scheduler.sleep(arrival.at - this.scheduler.now);
      this.weather.count('uplinks');
      const delivery = this.#deliver(arrival);
      if (this.weather.kind === 'calm') await delivery;
    }
  }

  async #invoke(arrival) {
    const attempt = { arrival };
    this.tries.push(attempt);
    attempt.succeeded = await this.cloud.invoke(arrival);
    return attempt.succeeded;
  }

  async #deliver(arrival) {
    if (await this.#invoke(arrival)) return;
    for (const pause of RETRY_PAUSES) {
      await this.scheduler.sleep(pause);
      this.weather.count('lambda-retries');
      if (await this.#invoke(arrival)) return;
    }
    if (this.#queue.push(arrival) === 1 && this.#redrives < MAX_REDRIVES) this.#redrive();
  }

  /** The queue has no order, and may hand out a message twice. */
  async #redrive() {
    const { scheduler, weather } = this;
    const { random } = weather;
    await scheduler.sleep(random.pick([random.int(HOUR, 8 * HOUR), random.int(DAY, 3 * DAY)]));
    if (++this.#redrives > FAULTY_REDRIVES) weather.clear();
    const messages = this.#queue.splice(0).flatMap((arrival) => (random() < 0.1 ? [arrival, arrival] : [arrival]));
    for (const arrival of random.shuffle(messages)) {
      weather.count('redriven');
      this.#deliver(arrival);
      await scheduler.sleep(random.int(0, 100));
    }
  }
}
