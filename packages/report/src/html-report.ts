import type { Comparison } from './comparison.ts';
import { type BarPlot, barPlots, curvePlot, describeGoal, summaryRows } from './figures.ts';
import { htmlPage, resultCards, tableCard } from './html-page.ts';
import { colourAt } from './palette.ts';
import { DIRECTIONS } from './progress.ts';
import { savingTable } from './saving-table.ts';
import { runNotes, settingRows } from './settings.ts';
import { stalenessPlot } from './staleness.ts';
import { escapeMarkup as escaped, svgPlot } from './svg-plot.ts';

/** Narrow, so that its text can still be read when it is fitted to a phone. */
const PLOT_WIDTH = 400;

const dot = (place: number): string => `<i class="dot" style="background:${colourAt(place)}"></i>`;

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

export function htmlReport(comparison: Comparison): string {
  const failures = comparison.failures.map(
    ({ variant, seed, problem }) => `${variant} failed with seed ${seed}: ${problem}`,
  );
  const savings = savingTable(comparison);
  const curves = [...DIRECTIONS, 'round' as const, 'seconds' as const].map((key) =>
    curvePlot(comparison, key),
  );
  const plots = [...curves, stalenessPlot(comparison)].filter((plot) => plot !== null);
  const results = comparison.variants.flatMap(({ variant }) => {
    const run = comparison.runs.find((each) => each.variant === variant);
    return run?.results ? resultCards(`Results of ${variant}, seed ${run.config.seed}`, run.results) : [];
  });
  return htmlPage(
    comparison.name,
    `<p>${describeGoal(comparison)} Curves show the median seed. Time is simulated.</p>
${tableCard({ title: 'Summary', rows: summaryRows(comparison) }, { mark: dot, notes: failures })}
${savings ? tableCard(savings, { mark: dot, notes: savings.notes }) : ''}
<div class="grid">${barPlots(comparison).map(barCard).join('\n')}</div>
<div class="grid plots">${plots.map((plot) => svgPlot(plot, PLOT_WIDTH)).join('')}</div>
${settingsCard(comparison)}
${results.join('\n')}`,
  );
}
