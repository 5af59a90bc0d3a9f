import { randomUUID } from 'node:crypto';
import type { PutEventsRequestEntry } from '@aws-sdk/client-eventbridge';
import { EVENT_SOURCE, type MendEvent } from '../../../lambdas/events/types.js';
import type { Service } from '../Endpoint.js';

/** `PutEvents`, with its limits. Like the real one, it accepts events for a bus that does not exist, and drops them. */
export function eventBridge(busName: string, onEvent: (event: MendEvent) => void): Service {
  return ({ route, body }) => {
    if (route !== 'AWSEvents.PutEvents') return undefined;
    const entries: Required<PutEventsRequestEntry>[] = JSON.parse(body).Entries;
    if (entries.length < 1 || entries.length > 10)
      throw new Error(`PutEvents takes 1 to 10 entries, got ${entries.length}`);
    if (Buffer.byteLength(body) > 1_000_000) throw new Error('PutEvents takes less than 1 MB');
    for (const { EventBusName = 'default', Source, DetailType, Detail = '' } of entries) {
      if (EventBusName.split('/').at(-1) !== busName || Source !== EVENT_SOURCE) continue;
      onEvent({ 'detail-type': DetailType, detail: JSON.parse(Detail) } as MendEvent);
    }
    return { body: { FailedEntryCount: 0, Entries: entries.map(() => ({ EventId: randomUUID() })) } };
  };
}
