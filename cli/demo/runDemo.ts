import { Presets, SingleBar } from 'cli-progress';
import { DEFAULT_PORT } from '../../codec/index.js';
import { audit } from '../../lab/audit.js';
import { isReading, type ReadingReceivedDetail } from '../../lambdas/events/types.js';
import { toAwsMessage } from '../../lambdas/uplinks/awsMessage.js';
import { TableReader } from '../aws/TableReader.js';
import { toDelivered } from '../delivered.js';
import { CommandError } from '../errors.js';
import { LocalStack } from '../local/LocalStack.js';
import { note, write } from '../output.js';
import { type DemoDevice, type DemoOptions, demoFleet } from './fleet.js';
import { formatReport } from './report.js';

/** Sends a simulated fleet through the local stack, and checks both the events and the rows against what was sent. */
export async function runDemo(options: DemoOptions): Promise<void> {
  const fleet = await demoFleet(options);
  const published: ReadingReceivedDetail[] = [];
  note('synthesizing the stack, and starting its Lambda bundle against a local DynamoDB and event bus');
  const stack = await LocalStack.start({ onEvent: (event) => isReading(event) && published.push(event.detail) });
  try {
    await send(fleet, stack);
    const table = new TableReader(stack.dynamoDb, stack.deployment.TableName);
    const results = [];
    for (const device of fleet) {
      const events = published.filter(({ devEui }) => devEui === device.devEui);
      const rows = await table.allReadings(device.devEui);
      results.push({
        device,
        audit: audit(device, events.map(toDelivered)),
        stored: audit(device, rows.map(toDelivered)),
      });
    }
    await write(formatReport(results));
    for (const { device, audit, stored } of results) {
      if (audit.wrong > 0 || stored.wrong > 0) throw new CommandError(`wrong readings came out for ${device.devEui}`);
      if (audit.fates.join() !== stored.fates.join())
        throw new CommandError(`the rows and events of ${device.devEui} differ`);
    }
  } finally {
    await stack.stop();
  }
}

/** Each device's uplinks in order, and the devices side by side. */
async function send(fleet: readonly DemoDevice[], stack: LocalStack): Promise<void> {
  const total = fleet.reduce((sum, { uplinks }) => sum + uplinks.length, 0);
  note(`sending ${total} uplinks`);
  const bar = new SingleBar({ clearOnComplete: true }, Presets.shades_classic);
  bar.start(total, 0);
  await Promise.all(
    fleet.map(async ({ devEui, uplinks }) => {
      for (const uplink of uplinks) {
        await stack.invoke(toAwsMessage({ devEui, fPort: DEFAULT_PORT, ...uplink }));
        bar.increment();
      }
    }),
  ).finally(() => bar.stop());
}
