import Table from 'cli-table3';
import type { Audit, Fate } from '../../lab/audit.js';
import { percent } from '../output.js';
import type { DemoDevice } from './fleet.js';

export interface DemoResult {
  readonly device: DemoDevice;
  readonly audit: Audit;
}

const MARKS: Record<Fate, string> = { received: '.', recovered: '+', missing: 'x' };
const STRIP = 72;

function counts(fates: readonly Fate[]): Record<Fate | 'sent', number> {
  const count = (wanted: Fate): number => fates.filter((fate) => fate === wanted).length;
  return { sent: fates.length, received: count('received'), recovered: count('recovered'), missing: count('missing') };
}

export function formatReport(results: readonly DemoResult[]): string {
  const table = new Table({
    head: ['#', 'Link', 'Code', 'Sent', 'Lost', 'Recovered', 'Delivered'],
    colAligns: ['right', 'left', 'left', 'right', 'right', 'right', 'right'],
    style: { head: [], border: [], compact: true },
  });
  const strips = results.map(({ device, audit }, i) => {
    const { sent, received, recovered } = counts(audit.fates);
    table.push([
      i + 1,
      device.link,
      device.code,
      sent,
      sent - received,
      recovered,
      percent(received + recovered, sent),
    ]);
    return `  ${i + 1}  ${audit.fates
      .slice(0, STRIP)
      .map((fate) => MARKS[fate])
      .join('')}`;
  });

  const { sent, received, recovered, missing } = counts(results.flatMap(({ audit }) => audit.fates));
  const wrong = results.reduce((sum, { audit }) => sum + audit.wrong, 0);
  return `${table}

The first readings (. arrived, + lost and recovered, x still missing):
${strips.join('\n')}

Frames arrived:     ${received} of ${sent} (${percent(received, sent)})
Readings delivered: ${received + recovered} of ${sent} (${percent(received + recovered, sent)}), ${recovered} recovered, ${missing} missing
Every byte checked: ${wrong} wrong
`;
}
