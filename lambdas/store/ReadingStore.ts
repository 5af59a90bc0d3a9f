import { MendError } from '../../codec/index.js';
import type { ReadingEvent } from '../events/types.js';
import { epochSeconds, isExpired, type ReadingItem, readingKey, toEvent, toItem } from './items.js';
import type { Table } from './Table.js';

/** One row per reading, written once. Losses get no row, so no verdict can ever stand in a reading's place. */
export class ReadingStore {
  constructor(
    private readonly table: Table,
    private readonly retentionSeconds: number,
    private readonly now: () => number,
  ) {}

  /** Stores the reading unless its place is taken. Returns the reading that has the place afterwards. */
  async add(reading: ReadingEvent): Promise<ReadingEvent> {
    const now = epochSeconds(this.now());
    const written = await this.table.putIf(toItem(reading, now + this.retentionSeconds), {
      ConditionExpression: 'attribute_not_exists(sk) OR expiresAt <= :now',
      ExpressionAttributeValues: { ':now': now },
    });
    const standing = written ? reading : await this.find(reading);
    if (!standing) throw new MendError(`the row of reading ${reading.detail.id} expired while it was being written`);
    return standing;
  }

  /** The stored reading with the same stream and sequence. */
  async find(reading: ReadingEvent): Promise<ReadingEvent | undefined> {
    const item = await this.table.get(readingKey(reading.detail));
    return item && !isExpired(item, this.now()) ? toEvent(item as unknown as ReadingItem) : undefined;
  }
}
