export * from './axes.ts';
export * from './comparison.ts';
export * from './figures.ts';
export * from './format.ts';
export { htmlReport } from './html-report.ts';
export * from './progress.ts';
export { readResults } from './read-results.ts';
export { svgPlot } from './svg-plot.ts';
export * from './thinning.ts';
