import * as Plot from '@observablehq/plot';
import { type Chart, PALETTE } from '../../lab/drawing/chart.js';
import { NARROW } from '../../lab/drawing/page.js';
import { count, shorten } from '../../logs/words.js';
import { percent } from '../../planner/report/format.js';
import type { FleetDevice } from './fleet.js';

/** Up to this many devices get bars of their own. A larger fleet is counted in bands. */
const SMALL_FLEET = 16;
/** Each band's label, and the loss up to which it reaches. */
const BANDS = [
  ['none', 0],
  ['up to 1%', 0.01],
  ['1 to 5%', 0.05],
  ['5 to 10%', 0.1],
  ['10 to 25%', 0.25],
  ['25 to 50%', 0.5],
  ['over 50%', 1],
] as const;
const STAGES = [
  { label: 'lost on air', color: PALETTE[1], loss: ({ airLoss }: FleetDevice): number => airLoss ?? 0 },
  {
    label: 'missing after recovery',
    color: PALETTE[0],
    loss: ({ delivered }: FleetDevice): number => 1 - (delivered ?? 1),
  },
];

interface Bar {
  readonly group: number;
  readonly stage: string;
  readonly value: number;
}

/** Loss before and after recovery. */
export function lossChart(all: readonly FleetDevice[], width: number): Chart {
  const fleet = all.filter(({ sent }) => sent !== null);
  const small = fleet.length <= SMALL_FLEET;
  const letters = width < NARROW ? 16 : 28;
  const labels = small
    ? fleet.map(({ name, devEui }) => shorten(name ?? devEui, letters))
    : BANDS.map(([label]) => label);
  const bandOf = (loss: number): number => BANDS.findIndex(([, most]) => loss <= most + 1e-9);
  const bars = STAGES.flatMap(({ label: stage, loss }) =>
    labels.map((_, group): Bar => {
      const value = small ? loss(fleet[group]) : fleet.filter((device) => bandOf(loss(device)) === group).length;
      return { group, stage, value };
    }),
  );
  const position = { fy: 'group', y: 'stage', x: 'value' };
  return {
    title: 'Loss before and after recovery',
    subtitle: small ? "The share of each device's readings" : 'How many devices lose which share of their readings',
    width,
    height: 20 + 40 * labels.length,
    marginTop: 8,
    marginBottom: 8,
    marginLeft: 16 + 7 * Math.max(...labels.map(({ length }) => length)),
    marginRight: 52,
    x: { axis: null, domain: [0, Math.max(...bars.map(({ value }) => value)) || 1] },
    y: { axis: null, domain: STAGES.map(({ label }) => label), padding: 0.08 },
    fy: { label: null, tickFormat: (group: number) => labels[group], padding: 0.2 },
    color: { domain: STAGES.map(({ label }) => label), range: STAGES.map(({ color }) => color) },
    marks: [
      Plot.barX(bars, { ...position, fill: 'stage' }),
      Plot.text(bars, {
        ...position,
        text: ({ value }: Bar) => (small ? percent(value) : count(value)),
        textAnchor: 'start',
        dx: 5,
      }),
    ],
  };
}
