import type { Comparison } from './comparison.ts';
import { curvePlot, describeGoal } from './figures.ts';
import { settingRows } from './settings.ts';
import { stalenessPlot } from './staleness.ts';
import { svgPlot } from './svg-plot.ts';

const WIDTH = 720;

/** Plots by file name. Each carries the settings, since it is seen without the report. */
export function svgFiles(comparison: Comparison): Record<string, string> {
  const settings = settingRows(comparison).map(({ label, entries }) => [
    `${label} –`,
    ...entries.map((entry, index) => (index < entries.length - 1 ? `${entry},` : entry)),
  ]);
  const notes = [`${describeGoal(comparison)} Curves show the median seed.`.split(' '), ...settings];
  const staleness = stalenessPlot(comparison);
  return {
    'accuracy-by-bytes.svg': svgPlot(curvePlot(comparison, 'bytesTotal'), WIDTH, notes),
    'accuracy-by-upload.svg': svgPlot(curvePlot(comparison, 'bytesUp'), WIDTH, notes),
    'accuracy-by-download.svg': svgPlot(curvePlot(comparison, 'bytesDown'), WIDTH, notes),
    ...(staleness && { 'download-by-staleness.svg': svgPlot(staleness, WIDTH, settings) }),
  };
}
