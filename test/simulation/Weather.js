import { HOUR, MINUTE, SECOND } from './Scheduler.js';

/** What can befall one try of one call. The suffix says whether the request takes effect. */
export const CALL_FAULTS = ['throttled', 'error-500', 'reply-lost', 'late-write', 'death-before', 'death-after'];

/** Decides every fault of one schedule, and counts them. */
export class Weather {
  counts = {};

  /** `kind` is `calm` (one invocation at a time), `races` (no faults) or `faults`. */
  constructor(random, kind, arrivals) {
    this.random = random;
    this.kind = kind;
    const faulty = kind === 'faults';
    this.rate = faulty ? random.pick([0.01, 0.05, 0.15, 0.3]) : 0;
    this.entryRate = faulty ? random.pick([0, 0.05, 0.4]) : 0;
    this.faults = CALL_FAULTS.filter(() => random() < 0.7);
    // Independent faults would rarely outlast the SDK's retries and Lambda's.
    this.outages = Array.from({ length: faulty ? random.int(0, 3) : 0 }, () => {
      const from = (random.pick(arrivals)?.at ?? 0) - SECOND;
      const until = from + random.pick([10 * SECOND, 5 * MINUTE, 20 * MINUTE, 3 * HOUR]);
      return { from, until, operation: random.pick(['GetItem', 'Query', 'PutItem', 'PutEvents']) };
    });
  }

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  /** Ends the faults, so that the failure queue can be emptied. */
  clear() {
    [this.rate, this.entryRate, this.outages] = [0, 0, []];
  }

  /** One of `CALL_FAULTS`, or undefined. */
  faultOf(operation, now) {
    const { random } = this;
    this.count('calls');
    const down = this.outages.some((o) => o.operation === operation && now >= o.from && now < o.until);
    const choice = down ? ['throttled', 'error-500'] : random() < this.rate ? this.faults : [];
    const fault = random.pick(choice);
    if (fault) this.count(fault);
    return fault;
  }

  failsEntry() {
    const fails = this.random() < this.entryRate;
    if (fails) this.count('entry-failed');
    return fails;
  }

  /** Milliseconds for a request or a reply. The tail lets whole invocations overtake one call. */
  latency() {
    return this.random.int(1, this.random() < 0.05 ? 800 : 15);
  }
}
