// What the HTML reports share. Each is one file, which fetches nothing and runs no script.

import type { ModelResults } from '@tabflock/core';
import {
  confusionTable,
  cutTables,
  describeTestSet,
  resultPlots,
  siteTable,
  summaryTable,
  type TextTable,
  thresholdTable,
  usualCut,
} from './results/result-tables.ts';
import { escapeMarkup as escaped } from './svg-plot.ts';

const STYLE = `
body { margin: 0 auto; padding: 24px 16px; max-width: 1200px; background: #f4f6f5; color: #14201f; font: 14px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 23px; overflow-wrap: anywhere; }
h2 { margin: 0 0 8px; font-size: 14px; }
p { color: #4d5957; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); gap: 14px; margin-top: 14px; }
.plots { grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); }
main > .card { margin-top: 14px; }
.card p { margin: 8px 0 0; }
.card, svg { border: 1px solid #dde3e1; border-radius: 10px; background: #fff; }
.card { padding: 14px 16px; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; white-space: nowrap; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 8px; text-align: right; }
tr > :first-child { text-align: left; }
thead th { color: #4d5957; font-weight: 500; }
tbody tr { border-top: 1px solid #eaeeed; }
.bars { display: grid; grid-template-columns: fit-content(45%) 1fr auto; gap: 5px 10px; align-items: center; }
.bars i { height: 12px; min-width: 1px; border-radius: 2px; }
.bars .missing { border: 1px dashed #8b9895; background: repeating-linear-gradient(135deg, #dde3e1 0 2px, #fff 2px 7px); }
.bars b { font-weight: 500; text-align: right; }
.dot { display: inline-block; width: 8px; height: 8px; margin-right: 6px; border-radius: 50%; }
dt { margin-top: 8px; font-weight: 600; }
dd { display: flex; flex-wrap: wrap; gap: 4px; margin: 2px 0 0; }
dd span { padding: 1px 7px; border-radius: 5px; background: #eef1f0; font-size: 12.5px; overflow-wrap: anywhere; }
.words td { text-align: left; white-space: normal; overflow-wrap: anywhere; }
.words th { vertical-align: top; }
.words thead th { text-align: left; }
.part { margin: 24px 0 0; font-size: 18px; }
@media print {
  body { padding: 0; background: #fff; font-size: 11px; }
  .card, svg { break-inside: avoid; }
  .part { break-after: avoid; }
  .grid { grid-template-columns: 1fr 1fr; }
  .scroll { overflow: visible; }
}`;

export const htmlPage = (title: string, body: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)} · Tabflock</title>
<style>${STYLE}</style>
<main>
<h1>${escaped(title)}</h1>
${body}
</main>
</html>
`;

/** `look` is "words" for cells that wrap. `mark` gives what goes before a row's name. */
export function tableCard(
  { title, rows: [header, ...rows], note }: TextTable,
  { look = '', mark = (_place: number): string => '', notes = note ? [note] : [] } = {},
): string {
  const row = ([name, ...cells]: string[], place: number): string =>
    `<tr><th scope="row">${mark(place)}${escaped(name)}</th>${cells.map((cell) => `<td>${escaped(cell)}</td>`).join('')}</tr>`;
  const head =
    header.length > 0
      ? `<thead><tr>${header.map((cell) => `<th>${escaped(cell)}</th>`).join('')}</tr></thead>`
      : '';
  const table = `<table class="${look}">${head}<tbody>${rows.map(row).join('')}</tbody></table>`;
  return `<section class="card"><h2>${escaped(title)}</h2><div class="scroll" tabindex="0">${table}</div>${notes.map((each) => `<p>${escaped(each)}</p>`).join('')}</section>`;
}

export function resultCards(title: string, results: ModelResults): string {
  const cut = usualCut(results);
  const cards = (tables: TextTable[]): string => tables.map((table) => tableCard(table)).join('\n');
  return `<h2 class="part">${escaped(title)}</h2>
<p>${describeTestSet(results)}</p>
${cards([summaryTable(results), ...siteTable(results)])}
<div class="grid">${cards([...cutTables(results, cut), ...thresholdTable(results, cut.positive)])}</div>
<div class="grid plots">${resultPlots(results, cut)
    .map(({ svg }) => svg)
    .join('')}</div>
${cards(confusionTable(results))}`;
}
