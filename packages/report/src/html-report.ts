import type { Comparison } from './comparison.ts';
import { type BarPlot, barPlots, curvePlots, describeGoal, summaryRows } from './figures.ts';
import { colourAt, escapeMarkup as escaped, svgPlot } from './svg-plot.ts';

const STYLE = `
body { margin: 0 auto; padding: 24px 16px; max-width: 1200px; background: #f4f6f5; color: #14201f; font: 14px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 23px; overflow-wrap: anywhere; }
h2 { margin: 0 0 8px; font-size: 14px; }
p { color: #4d5957; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); gap: 14px; margin-top: 14px; }
.card, svg { border: 1px solid #dde3e1; border-radius: 10px; background: #fff; }
.card { padding: 14px 16px; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; white-space: nowrap; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 8px; text-align: right; }
tr > :first-child { text-align: left; }
thead th { color: #4d5957; font-weight: 500; }
tbody tr { border-top: 1px solid #eaeeed; }
.bars { display: grid; grid-template-columns: fit-content(45%) 1fr auto; gap: 5px 10px; align-items: center; }
.bars i { height: 12px; min-width: 1px; border-radius: 2px; }
.bars b { font-weight: 500; text-align: right; }`;

function table([header, ...rows]: string[][]): string {
  const row = ([name, ...cells]: string[]): string =>
    `<tr><th scope="row">${escaped(name)}</th>${cells.map((cell) => `<td>${escaped(cell)}</td>`).join('')}</tr>`;
  return `<table><thead><tr>${header.map((cell) => `<th>${cell}</th>`).join('')}</tr></thead><tbody>${rows.map(row).join('')}</tbody></table>`;
}

function barCard({ title, bars }: BarPlot): string {
  const rows = bars.map(
    ({ label, share, text }, place) =>
      `<span>${escaped(label)}</span><i style="width:${(100 * share).toFixed(2)}%;background:${colourAt(place)}"></i><b>${text}</b>`,
  );
  return `<section class="card"><h2>${title}</h2><div class="bars">${rows.join('')}</div></section>`;
}

/** One file, which fetches nothing and runs no script. */
export function htmlReport(comparison: Comparison): string {
  const failures = comparison.failures.map(
    ({ variant, seed, problem }) => `<p>${escaped(`${variant} failed with seed ${seed}: ${problem}`)}</p>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(comparison.name)} · Tabflock</title>
<style>${STYLE}</style>
<main>
<h1>${escaped(comparison.name)}</h1>
<p>${describeGoal(comparison)} Curves show the median seed. Time is simulated.</p>
<section class="card" aria-label="Summary" tabindex="0">${table(summaryRows(comparison))}${failures.join('')}</section>
<div class="grid">${barPlots(comparison).map(barCard).join('\n')}</div>
<div class="grid">${curvePlots(comparison).map(svgPlot).join('')}</div>
</main>
</html>
`;
}
