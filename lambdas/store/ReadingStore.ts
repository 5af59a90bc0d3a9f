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

  /**
   * Stores the reading unless its place is taken. Returns the reading that has the place afterwards, which is the very
   * object given if the place was free. `recoveredBy` is the sequence of the frame that rebuilt it.
   */
  async add(reading: ReadingEvent, recoveredBy?: number): Promise<ReadingEvent> {
    const now = epochSeconds(this.now());
    const item: ReadingItem = { ...toItem(reading, now + this.retentionSeconds), recoveredBy };
    const written = await this.table.putIf(item, {
      ConditionExpression: 'attribute_not_exists(sk) OR expiresAt <= :now',
      ExpressionAttributeValues: { ':now': now },
    });
    const standing = written ? reading : await this.find(reading);
    if (!standing) throw new MendError(`the row of reading ${reading.detail.id} expired while it was being written`);
    return standing;
  }

  /** The stored readings from sequence `first` to `last` that the frame of this reading rebuilt. */
  async recoveredBy({ detail }: ReadingEvent, first: number, last: number): Promise<ReadingEvent[]> {
    const [from, to] = [first, last].map((sequence) => readingKey({ ...detail, sequence }));
    const items = await this.table.between(from, to, {
      ConditionExpression: 'recoveredBy = :frame',
      ExpressionAttributeValues: { ':frame': detail.sequence },
    });
    return items.flatMap((item) => this.readingOf(item) ?? []);
  }

  /** The stored reading with the same stream and sequence. */
  async find(reading: ReadingEvent): Promise<ReadingEvent | undefined> {
    return this.readingOf(await this.table.get(readingKey(reading.detail)));
  }

  private readingOf(item: Record<string, unknown> | undefined): ReadingEvent | undefined {
    return item && !isExpired(item, this.now()) ? toEvent(item as unknown as ReadingItem) : undefined;
  }
}
