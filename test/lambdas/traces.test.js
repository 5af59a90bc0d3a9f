import { describe, expect, it } from 'vitest';
import { memoryEngine } from '../../cli/decode/memoryEngine.js';
import { StackEngine } from '../../cli/decode/StackEngine.js';
import { toDelivered } from '../../cli/delivered.js';
import { readTrace } from '../../cli/input/trace.js';
import { audit } from '../../lab/audit.js';
import { simulateDevice } from '../../lab/fleet.js';
import { Random } from '../../lab/random.js';
import { patternOf } from '../../lab/trace.js';
import { START } from '../support/device.js';
import { useEngine } from '../support/engines.js';
import { readingsOf } from '../support/messages.js';
import { hasShared, sharedPath } from '../support/shared.js';

const TRACES = [
  'balloon-lrfhss',
  'eynard-door-a',
  'eynard-station',
  'helium-indoor-sweep',
  'helium-mobile-a',
  'perret-helium-a',
];

async function replay(play, name, { rows = Infinity, ...code } = {}) {
  const runs = await readTrace(sharedPath(`traces/${name}.csv`));
  const device = simulateDevice(runs, { ...code, start: START }, new Random(1));
  const events = await play(device.uplinks.slice(0, rows).map((uplink) => ({ ...uplink, frame: uplink.payload })));
  const readings = readingsOf(events);
  const streams = new Set(readings.map((reading) => reading.stream)).size;
  return { runs, events, streams, ...audit(device, readings.map(toDelivered)) };
}

describe.skipIf(!hasShared)('real logs, with their duplicates, resets and late frames', () => {
  const inMemory = useEngine(memoryEngine);
  const throughBundle = useEngine(StackEngine.start);

  describe.each(TRACES)('%s', (name) => {
    it.each(['dense', 'spread', 'xor'])(
      'gives each reading that arrived once and none wrong, with %s',
      async (profile) => {
        const { runs, streams, fates, wrong, repeated } = await replay(inMemory, name, { profile });
        const arrived = runs.flatMap((run) => [...patternOf(run)]);
        expect({ wrong, repeated, streams }).toEqual({ wrong: 0, repeated: 0, streams: runs.length });
        expect(fates.filter((fate, i) => arrived[i] && fate === 'missing')).toEqual([]);
      },
    );

    it('starts the same through the bundle as in memory', async () => {
      const [bundled, direct] = await Promise.all(
        [throughBundle, inMemory].map((play) => replay(play, name, { rows: 600 })),
      );
      const anonymous = ({ events }) =>
        JSON.parse(JSON.stringify(events).replaceAll(events[0].detail.devEui, 'device'));
      expect(anonymous(bundled)).toEqual(anonymous(direct));
    });
  });

  it('turns the 68% of frames that arrive in eynard-door-a into at least 91% of readings', async () => {
    const { fates } = await replay(inMemory, 'eynard-door-a');
    const share = (test) => fates.filter(test).length / fates.length;
    expect(share((fate) => fate === 'received')).toBeCloseTo(0.683, 3);
    expect(share((fate) => fate !== 'missing')).toBeGreaterThanOrEqual(0.91);
  });
});
