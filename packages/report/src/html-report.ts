import type { Comparison } from './comparison.ts';
import { type BarPlot, barPlots, curvePlot, describeGoal, summaryRows } from './figures.ts';
import { colourAt } from './palette.ts';
import { DIRECTIONS } from './progress.ts';
import { savingTable } from './saving-table.ts';
import { runNotes, settingRows } from './settings.ts';
import { stalenessPlot } from './staleness.ts';
import { escapeMarkup as escaped, svgPlot } from './svg-plot.ts';

/** Narrow, so that its text can still be read when it is fitted to a phone. */
const PLOT_WIDTH = 400;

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
dd span { padding: 1px 7px; border-radius: 5px; background: #eef1f0; font-size: 12.5px; overflow-wrap: anywhere; }`;

const dot = (place: number): string => `<i class="dot" style="background:${colourAt(place)}"></i>`;

function tableCard(title: string, [header, ...rows]: string[][], notes: string[]): string {
  const row = ([name, ...cells]: string[], place: number): string =>
    `<tr><th scope="row">${dot(place)}${escaped(name)}</th>${cells.map((cell) => `<td>${escaped(cell)}</td>`).join('')}</tr>`;
  const table = `<table><thead><tr>${header.map((cell) => `<th>${cell}</th>`).join('')}</tr></thead><tbody>${rows.map(row).join('')}</tbody></table>`;
  return `<section class="card"><h2>${escaped(title)}</h2><div class="scroll" tabindex="0">${table}</div>${notes.map((note) => `<p>${escaped(note)}</p>`).join('')}</section>`;
}

function barCard({ title, bars }: BarPlot): string {
  const rows = bars.map(({ label, share, text }, place) => {
    const look =
      share === null
        ? 'class="missing"'
        : `style="width:${(100 * share).toFixed(2)}%;background:${colourAt(place)}"`;
    return `<span>${escaped(label)}</span><i ${look}></i><b>${text}</b>`;
  });
  return `<section class="card"><h2>${title}</h2><div class="bars">${rows.join('')}</div></section>`;
}

function settingsCard(comparison: Comparison): string {
  const rows = settingRows(comparison).map(
    ({ label, entries }, row) =>
      `<dt>${row > 0 ? dot(row - 1) : ''}${escaped(label)}</dt><dd>${entries.map((entry) => `<span>${escaped(entry)}</span>`).join('')}</dd>`,
  );
  const notes = runNotes(comparison).map((note) => `<p>${escaped(note)}</p>`);
  return `<section class="card"><h2>Settings</h2><dl>${rows.join('')}</dl>${notes.join('')}</section>`;
}

/** One file, which fetches nothing and runs no script. */
export function htmlReport(comparison: Comparison): string {
  const failures = comparison.failures.map(
    ({ variant, seed, problem }) => `${variant} failed with seed ${seed}: ${problem}`,
  );
  const savings = savingTable(comparison);
  const curves = [...DIRECTIONS, 'round' as const, 'seconds' as const].map((key) =>
    curvePlot(comparison, key),
  );
  const plots = [...curves, stalenessPlot(comparison)].filter((plot) => plot !== null);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(comparison.name)} · Tabflock</title>
<style>${STYLE}</style>
<main>
<h1>${escaped(comparison.name)}</h1>
<p>${describeGoal(comparison)} Curves show the median seed. Time is simulated.</p>
${tableCard('Summary', summaryRows(comparison), failures)}
${savings ? tableCard(savings.title, savings.rows, savings.notes) : ''}
<div class="grid">${barPlots(comparison).map(barCard).join('\n')}</div>
<div class="grid plots">${plots.map((plot) => svgPlot(plot, PLOT_WIDTH)).join('')}</div>
${settingsCard(comparison)}
</main>
</html>
`;
}
