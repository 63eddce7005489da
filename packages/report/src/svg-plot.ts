// A plot as an SVG file that needs no script, font or stylesheet.

import type { Axis } from './axes.ts';
import type { CurvePlot } from './figures.ts';

const COLOURS = ['#66716e', '#0b8a7f', '#d2700c', '#6a55d8', '#d03f7c', '#2382d4'];
/** Tells lines apart once the colours have run out. */
const DASHES = ['none', '7 4', '2 3'];

const WIDTH = 640;
const FRAME = { left: 48, right: WIDTH - 28, top: 44, bottom: 290 };
const LEGEND = { top: FRAME.bottom + 46, line: 20, character: 7, swatch: 26, gap: 18 };

export const colourAt = (place: number): string => COLOURS[place % COLOURS.length];

export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function scaleOf({ scale, ticks }: Axis, from: number, to: number): (value: number) => number {
  const along = scale === 'log' ? Math.log : (value: number): number => value;
  const [low, high] = [along(ticks[0]), along(ticks[ticks.length - 1])];
  return (value) => Math.round(10 * (from + ((along(value) - low) / (high - low)) * (to - from))) / 10;
}

function strokeAt(place: number): string {
  const dashes = DASHES[Math.floor(place / COLOURS.length) % DASHES.length];
  return `fill="none" stroke="${colourAt(place)}" stroke-width="2" stroke-linejoin="round" stroke-dasharray="${dashes}"`;
}

const text = (x: number, y: number, anchor: string, content: string): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${escapeMarkup(content)}</text>`;

function legend(labels: string[]): { markup: string[]; bottom: number } {
  let [x, y] = [FRAME.left, LEGEND.top];
  const markup = labels.map((label, place) => {
    const width = LEGEND.swatch + label.length * LEGEND.character;
    if (x > FRAME.left && x + width > WIDTH) [x, y] = [FRAME.left, y + LEGEND.line];
    const entry = `<path d="M${x} ${y - 4}h20" ${strokeAt(place)}/>${text(x + LEGEND.swatch, y, 'start', label)}`;
    x += width + LEGEND.gap;
    return entry;
  });
  return { markup, bottom: y + 16 };
}

export function svgPlot({ title, x, y, target, series }: CurvePlot): string {
  const { left, right, top, bottom } = FRAME;
  const [across, up] = [scaleOf(x, left, right), scaleOf(y, bottom, top)];
  const key = legend(series.map(({ label }) => label));
  const lines = series.flatMap(({ points }, place) => {
    const path = points.map((point) => `${across(point.x)} ${up(point.y)}`).join('L');
    // The step of no length gives a single point a dot.
    return path ? [`<path d="M${path}h0" stroke-linecap="round" ${strokeAt(place)}/>`] : [];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${key.bottom}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#4d5957">`,
    `<title>${escapeMarkup(title)}</title>`,
    `<rect width="${WIDTH}" height="${key.bottom}" rx="10" fill="#fff"/>`,
    `<g font-size="14" font-weight="600" fill="#14201f">${text(16, 26, 'start', title)}</g>`,
    ...x.ticks.map(
      (tick) =>
        `<path d="M${across(tick)} ${top}V${bottom}" stroke="#eaeeed"/>${text(across(tick), bottom + 18, 'middle', x.formatTick(tick))}`,
    ),
    ...y.ticks.map(
      (tick) =>
        `<path d="M${left} ${up(tick)}H${right}" stroke="#eaeeed"/>${text(left - 6, up(tick) + 4, 'end', y.formatTick(tick))}`,
    ),
    ...(target === null
      ? []
      : [
          `<path d="M${left} ${up(target)}H${right}" stroke="#4d5957" stroke-dasharray="3 4"/>${text(left + 6, up(target) - 5, 'start', `Target ${y.formatValue(target)}`)}`,
        ]),
    ...lines,
    ...key.markup,
    '</svg>\n',
  ].join('\n');
}
