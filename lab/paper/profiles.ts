import { barX, text } from '@observablehq/plot';
import type { Pattern } from '../channels.js';
import { type Chart, NEUTRAL, PALETTE } from '../chart.js';
import { type Simulation, type SimulationOptions, simulate } from '../simulate.js';
import {
  type Curve,
  count,
  curves,
  DASHED,
  DELIVERED_AXIS,
  delay,
  LOSS_AXIS,
  measure,
  percent,
  percentSteps,
  type Study,
} from './study.js';

export interface Trace {
  readonly name: string;
  readonly patterns: readonly Pattern[];
}

const CREDIT =
  'Traces: CampusIoT datasets, by D. Donsez, O. Alphand and colleagues, LIG, Université Grenoble Alpes; the balloon flight with F. Dobler and L. Cordier. ODbL 1.0.';
const BURST = 10;
/** The tables quote more digits than a curve shows. */
const TABLE_SAMPLE = 8;

const CODES: readonly { readonly label: string; readonly color: string; readonly options: SimulationOptions }[] = [
  { label: 'repeat last', color: PALETTE[5], options: { window: 1 } },
  { label: 'xor', color: PALETTE[2], options: { profile: 'xor' } },
  { label: 'dense', color: PALETTE[0], options: { profile: 'dense' } },
  { label: 'spread', color: PALETTE[1], options: { profile: 'spread' } },
  { label: 'dense, rate 1/3', color: PALETTE[0], options: { profile: 'dense', parity: 2 } },
  { label: 'spread, rate 1/3', color: PALETTE[1], options: { profile: 'spread', parity: 2 } },
];
const LABELS = CODES.map(({ label }) => label);
const HALF_RATE = CODES.filter(({ options }) => options.parity === undefined);

/** The product's profiles with their defaults, on synthetic channels. */
export function profiles(frames: number): Study {
  const chart = (title: string, channel: string, burst?: number): Chart => {
    const losses = burst ? percentSteps(0, 70, 5) : [0, ...percentSteps(5, 70, 2.5)];
    const uncoded: Curve = {
      label: 'no coding',
      color: NEUTRAL,
      dash: DASHED,
      points: losses.map((loss) => [loss, 1 - loss]),
    };
    const coded = HALF_RATE.map(
      ({ options, ...legend }): Curve => ({
        ...legend,
        points: losses.map((loss) => [loss, measure(frames, loss, options, burst).drr]),
      }),
    );
    const subtitle = `Rate 1/2, longest delay 128 frames; ${channel}, ${count(frames)} frames a point`;
    return { title, subtitle, x: LOSS_AXIS, y: { ...DELIVERED_AXIS, nice: true }, ...curves([...coded, uncoded]) };
  };
  const row = (name: string, loss: number, burst?: number): string[] => [
    name,
    ...CODES.map(({ options }) => cell(measure(TABLE_SAMPLE * frames, loss, options, burst))),
  ];
  return {
    charts: {
      'profiles-independent': chart(
        'dense delivers nearly all up to 40% loss; past 50%, repeating wins',
        'independent loss',
      ),
      'profiles-bursts': chart(
        'In bursts, repeating gains little and spread holds up longest',
        `bursts of ${BURST} on average`,
        BURST,
      ),
    },
    tables: {
      synthetic: [
        ['Channel', ...LABELS],
        ...percentSteps(10, 60, 10).map((loss) => row(`${percent(loss, 0)} independent`, loss)),
        ...[0.1, 0.3].map((loss) => row(`${percent(loss, 0)} in bursts of ${BURST}`, loss, BURST)),
      ],
    },
  };
}

/** The same on the losses of real devices. */
export function realTraces(traces: readonly Trace[]): Study {
  const replays = traces
    .map(({ name, patterns }) => {
      const results = CODES.map(({ options }) => simulate(patterns, options));
      return { name, results, sent: results[0].sent, arrived: results[0].arrived / results[0].sent };
    })
    .sort((a, b) => b.arrived - a.arrived);
  const panels = replays.map((replay, i) => ({ ...replay, column: i % 2, row: Math.floor(i / 2) }));
  const bars = panels.flatMap((panel) => panel.results.map(({ drr }, i) => ({ ...panel, ...CODES[i], drr })));
  const facet = { fx: 'column', fy: 'row' };
  const place = { ...facet, y: 'label' };
  return {
    charts: {
      traces: {
        title: 'On real loss logs, parity mends a weak link but not a long outage',
        subtitle: 'Share of readings delivered. Grey arrived, colour was recovered. Rate 1/2 unless marked.',
        caption: CREDIT,
        height: 144 * Math.ceil(panels.length / 2),
        margin: 0,
        marginLeft: 104,
        marginTop: 32,
        marginBottom: 10,
        x: { domain: [0, 1], axis: null, insetRight: 52 },
        y: { domain: LABELS, label: null, tickSize: 0 },
        fx: { axis: null, padding: 0.04 },
        fy: { axis: null, padding: 0.25 },
        marks: [
          barX(bars, { ...place, x: 'arrived', fill: NEUTRAL, fillOpacity: 0.35 }),
          barX(bars, { ...place, x1: 'arrived', x2: 'drr', fill: 'color' }),
          text(bars, { ...place, x: 'drr', text: ({ drr }) => percent(drr, 1), textAnchor: 'start', dx: 4 }),
          text(panels, {
            ...facet,
            text: ({ name, arrived }) => `${name}, ${(100 - 100 * arrived).toFixed(1)}% lost`,
            frameAnchor: 'top-left',
            dy: -17,
            fontWeight: 600,
          }),
        ],
      },
    },
    tables: {
      traces: [
        ['Trace', 'Frames', 'Arrived', ...LABELS],
        ...replays.map(({ name, sent, arrived, results }) => [
          `\`${name}\``,
          count(sent),
          percent(arrived),
          ...results.map(cell),
        ]),
      ],
    },
  };
}

function cell(result: Simulation): string {
  return `${percent(result.drr)} / ${delay(result)}`;
}
