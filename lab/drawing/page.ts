// What the pages of `plan` and `devices` share. Each is one file that loads nothing else.

import { createHash } from 'node:crypto';
import { type Chart, escapeXml, renderChart } from './chart.js';

/** A chart scaled down to a phone has unreadable text, so each is drawn at two widths. */
const WIDTHS = { wide: 860, narrow: 340 };
/** A chart under this width is laid out for a phone. */
export const NARROW = 500;

const STYLE = `
:root{color-scheme:light dark;--ink:#1f2328;--dim:#59636e;--paper:#fff;--line:#d1d9e0;--well:#f6f8fa;--pick:#ddf0ff;--warn:#fff5d6}
@media (prefers-color-scheme:dark){:root{--ink:#e6edf3;--dim:#9aa4af;--paper:#0d1117;--line:#3d444d;--well:#161b22;--pick:#12314f;--warn:#332a0e}}
body{margin:0 auto;padding:24px 16px 48px;max-width:888px;font:16px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);overflow-wrap:anywhere}
h1{margin:0 0 12px;font-size:1.75rem;line-height:1.2}
h2{margin:36px 0 12px;font-size:1.2rem}
h3{margin:16px 0 6px;font-size:1rem}
p{margin:6px 0}
.note,dt{color:var(--dim)}
.note{font-size:.875rem}
dl{display:grid;grid-template-columns:max-content 1fr;gap:2px 16px}
dd{margin:0}
.scroll,pre{overflow-x:auto}
table{width:100%;border-collapse:collapse;font-size:.9rem;font-variant-numeric:tabular-nums}
th,td{padding:5px 10px;border-bottom:1px solid var(--line);text-align:right;white-space:nowrap;background:var(--paper)}
thead th{white-space:normal;overflow-wrap:normal;vertical-align:bottom}
tr>:first-child{position:sticky;left:0;text-align:left}
tbody th{font-weight:400}
figure{margin:0 -14px}
figure svg{max-width:100%}
.narrow{display:none}
@media (max-width:620px){.wide{display:none}.narrow{display:block}.narrow>svg{width:100%}h1{font-size:1.4rem}table{font-size:.8rem}th,td{padding:5px 6px}}
`;

export interface Page {
  readonly title: string;
  /** Markup. */
  readonly body: readonly string[];
  readonly style: string;
  /** The only script that the page may run. */
  readonly script?: string;
}

export function wholePage({ title, body, style, script }: Page): string {
  const allowed = script && `; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'${allowed ?? ''}">
${element('title', title)}
<style>${STYLE}${style}</style>
</head>
<body>
<main>
${body.join('\n')}
</main>
${script ? `<script>${script}</script>\n` : ''}</body>
</html>
`;
}

/** An element that holds only text, which stays text. */
export function element(tag: string, text: string, className?: string): string {
  return `<${tag}${className ? ` class="${className}"` : ''}>${escapeXml(text)}</${tag}>`;
}

export function figure(chart: (width: number) => Chart): string {
  const drawings = Object.entries(WIDTHS).map(
    ([name, width]) => `<div class="${name}">${renderChart(chart(width))}</div>`,
  );
  return `<figure>${drawings.join('')}</figure>`;
}
