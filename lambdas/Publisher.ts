import { type EventBridgeClient, PutEventsCommand, type PutEventsRequestEntry } from '@aws-sdk/client-eventbridge';
import { MendError } from '../codec/index.js';
import type { Backoff } from './concurrency.js';
import { EVENT_SOURCE, type MendEvent } from './events/types.js';

const BATCH_SIZE = 10;
const ATTEMPTS = 4;

export class Publisher {
  constructor(
    private readonly client: EventBridgeClient,
    private readonly eventBus: string,
    private readonly backoff: Backoff,
  ) {}

  /** Resolves only when the bus has taken every event. */
  async publish(events: readonly MendEvent[]): Promise<void> {
    const entries = events.map((event) => ({
      EventBusName: this.eventBus,
      Source: EVENT_SOURCE,
      DetailType: event['detail-type'],
      Detail: JSON.stringify(event.detail),
    }));
    // More than one batch is rare, and sending them in turn keeps the events in order.
    for (let i = 0; i < entries.length; i += BATCH_SIZE) await this.send(entries.slice(i, i + BATCH_SIZE), 1);
  }

  /** Entries can fail singly inside a successful response, which the SDK does not retry. */
  private async send(entries: PutEventsRequestEntry[], attempt: number): Promise<void> {
    const { Entries: results = [] } = await this.client.send(new PutEventsCommand({ Entries: entries }));
    const failed = entries.filter((_, i) => !results[i]?.EventId);
    if (failed.length === 0) return;
    if (attempt === ATTEMPTS) {
      const code = results.find((result) => result.ErrorCode)?.ErrorCode ?? 'no reason given';
      throw new MendError(`EventBridge refused ${failed.length} events ${ATTEMPTS} times: ${code}`);
    }
    await this.backoff(attempt);
    await this.send(failed, attempt + 1);
  }
}
