import * as Plot from '@observablehq/plot';
import { type Chart, NEUTRAL, PALETTE } from '../../lab/drawing/chart.js';
import { NARROW } from '../../lab/drawing/page.js';
import type { Row } from '../compare.js';
import type { DevicePlan, Plan } from '../plan.js';
import { fullName } from './format.js';
import { type Label, placeLabels } from './labels.js';
import { timeline } from './timeline.js';

const MARGINS = { marginTop: 30, marginRight: 12, marginBottom: 42, marginLeft: 44 };
/** Pixels between the outermost points and the edge of the plot, which leave room for labels. */
const INSET = { x: 24, top: 70, bottom: 26 };
const SILENCE = { label: 'nothing logged', color: `${NEUTRAL}33` };
const FAMILIES = [
  { label: 'no coding', color: NEUTRAL, symbol: 'square' },
  { label: 'repeat', color: PALETTE[1], symbol: 'triangle' },
  { label: 'NbTrans', color: PALETTE[3], symbol: 'diamond' },
  { label: 'dense', color: PALETTE[0], symbol: 'circle' },
  { label: 'spread', color: PALETTE[2], symbol: 'circle' },
  { label: 'xor', color: PALETTE[4], symbol: 'cross' },
  { label: 'feedback', color: PALETTE[5], symbol: 'star' },
] as const;

function familyOf({ scheme }: Row): (typeof FAMILIES)[number] {
  return FAMILIES.find(({ label }) => scheme.name.startsWith(label)) ?? FAMILIES[0];
}

/** Readings delivered against time on air, with a line through the settings that no other beats on both. */
export function tradeOffChart({ rows, advice: { choice }, target }: Plan, width: number): Chart {
  const x = (row: Row): number => row.airtime;
  const y = (row: Row): number => 100 * row.delivered;
  const sorted = rows.toSorted((a, b) => x(a) - x(b) || y(b) - y(a));
  const frontier = sorted.filter((row, i) => sorted.slice(0, i).every((cheaper) => y(cheaper) < y(row)));
  const height = width > NARROW ? 460 : 520;
  const fontSize = width > NARROW ? 12 : 10;
  const area = {
    width: width - MARGINS.marginLeft - MARGINS.marginRight,
    height: height - MARGINS.marginTop - MARGINS.marginBottom,
  };
  // The labels are laid out in pixels, so the scales are fixed here and not left to Plot.
  const [left, right] = [x(sorted[0]), Math.max(x(sorted[sorted.length - 1]), 1.1 * x(sorted[0]))];
  const lowest = Math.min(99, 100 * target, ...rows.map(y));
  const highest = Math.max(lowest + 1, 100 * target, ...rows.map(y));
  const xScale = (area.width - 2 * INSET.x) / (right - left);
  const yScale = (area.height - INSET.top - INSET.bottom) / (highest - lowest);
  const [xAt, yAt] = [
    (pixel: number): number => left + (pixel - INSET.x) / xScale,
    (pixel: number): number => highest - (pixel - INSET.top) / yScale,
  ];
  const named = [choice, ...sorted.filter((row) => row !== choice)];
  const labels = placeLabels(
    named.map((row) => ({
      x: INSET.x + (x(row) - left) * xScale,
      y: INSET.top + (highest - y(row)) * yScale,
      text: row.scheme.name,
    })),
    area,
    fontSize,
  );
  const texts = labels.flatMap(({ points, at, anchor }) =>
    points.map((place, i) =>
      Plot.text([[xAt(at.x), yAt(at.y + (i - (points.length - 1) / 2) * fontSize)]], {
        text: () => named[place].scheme.name,
        textAnchor: anchor,
        fontSize,
        fontWeight: named[place] === choice ? 700 : 400,
        fill: 'currentColor',
        stroke: 'var(--plot-background)',
        strokeWidth: 2,
      }),
    ),
  );
  return {
    title: 'Delivery against time on air',
    width,
    height,
    ...MARGINS,
    x: {
      label: 'Time on air per reading (ms)',
      labelAnchor: 'center',
      labelArrow: false,
      domain: [left, right],
      inset: INSET.x,
      ticks: width / 90,
    },
    y: {
      label: 'Delivered (%)',
      labelArrow: false,
      grid: true,
      domain: [lowest, highest],
      insetTop: INSET.top,
      insetBottom: INSET.bottom,
    },
    legend: [
      ...FAMILIES.filter((family) => rows.some((row) => familyOf(row) === family)),
      { label: 'target', color: NEUTRAL, dash: '3 3' },
    ],
    marks: [
      Plot.ruleY([100 * target], { stroke: NEUTRAL, strokeDasharray: '3 3' }),
      Plot.line(frontier, { x, y, stroke: NEUTRAL, strokeOpacity: 0.5, strokeWidth: 1 }),
      Plot.link(labels, {
        x1: ({ from }: Label) => xAt(from.x),
        y1: ({ from }: Label) => yAt(from.y),
        x2: ({ to }: Label) => xAt(to.x),
        y2: ({ to }: Label) => yAt(to.y),
        stroke: 'currentColor',
        strokeWidth: 0.7,
      }),
      ...FAMILIES.map((family) =>
        Plot.dot(
          rows.filter((row) => familyOf(row) === family),
          {
            x,
            y,
            r: 5,
            fill: family.color,
            fillOpacity: 0.85,
            symbol: family.symbol,
            title: (row: Row) => fullName(row.scheme),
          },
        ),
      ),
      Plot.dot([choice], { x, y, r: 10, stroke: 'currentColor' }),
      ...texts,
    ],
  };
}

/** A device's loss over time, as it is and under the advice. One call serves all widths. */
export function lossChart(device: DevicePlan, title: string): (width: number) => Chart {
  const { bins, dated, unit } = timeline(device.trial);
  const { scheme } = device.trial;
  const layers = [
    { label: 'lost on the air', color: `${PALETTE[1]}aa`, value: 'lost' },
    ...(scheme.kind === 'none' ? [] : [{ label: `still lost with ${scheme.name}`, color: PALETTE[0], value: 'left' }]),
  ];
  // Left blank, a time without frames would pass for one without loss.
  const silences = bins.slice(1).flatMap(({ from }, i) => (from > bins[i].to ? { from: bins[i].to, to: from } : []));
  return (width) => ({
    title,
    width,
    height: 220,
    marginLeft: 44,
    x: { type: dated ? 'utc' : 'linear', label: unit, labelAnchor: 'center', labelArrow: false, ticks: width / 100 },
    y: {
      label: 'Readings (%)',
      labelArrow: false,
      grid: true,
      domain: [0, Math.max(5, ...bins.map(({ lost, left }) => Math.max(lost, left)))],
      nice: true,
    },
    ...(dated && { marginBottom: 52 }),
    legend: [...layers, ...(silences.length > 0 ? [SILENCE] : [])],
    marks: [
      Plot.rectX(silences, { x1: 'from', x2: 'to', fill: SILENCE.color }),
      ...layers.map(({ color, value }) =>
        Plot.rectY(bins, { x1: 'from', x2: 'to', y1: 0, y2: value, fill: color, shapeRendering: 'crispEdges' }),
      ),
      Plot.ruleY([0], { stroke: NEUTRAL }),
    ],
  });
}
