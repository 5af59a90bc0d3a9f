import type { MendEvent } from '../../lambdas/events/types.js';

/** Counts for the summary. */
export class Tally {
  ignored = 0;
  private uplinks = 0;
  private duplicates = 0;
  private received = 0;
  private recovered = 0;
  private lost = 0;
  private rejected = 0;

  /** Counts one uplink and its events. */
  add(events: readonly MendEvent[]): void {
    this.uplinks++;
    if (events.length === 0) this.duplicates++;
    for (const event of events) {
      if (event['detail-type'] === 'Reading Received') this.received++;
      else if (event['detail-type'] === 'Reading Recovered') this.recovered++;
      else if (event['detail-type'] === 'Uplink Rejected') this.rejected++;
      else if (event['detail-type'] === 'Readings Lost')
        this.lost += event.detail.lastSequence - event.detail.firstSequence + 1;
    }
  }

  summary(port: number): string {
    if (this.uplinks === 0) {
      return `no uplinks on port ${port}${this.ignored > 0 ? ` among ${this.ignored} messages; choose another with --port` : ''}`;
    }
    const extras = Object.entries({
      duplicate: this.duplicates,
      rejected: this.rejected,
      'other messages ignored': this.ignored,
    })
      .filter(([, count]) => count > 0)
      .map(([name, count]) => `, ${count} ${name}`);
    return `${this.uplinks} uplinks: ${this.received} readings received, ${this.recovered} recovered, ${this.lost} lost${extras.join('')}`;
  }
}
