// A plot as an SVG file that needs no script, font or stylesheet.

import type { Axis } from './axes.ts';
import type { CurvePlot } from './figures.ts';
import { colourAt, dashesAt } from './palette.ts';

const FRAME = { left: 76, right: 28, top: 44, margin: 16 };
/** `character` is a generous mean width, since text cannot be measured here. */
const TEXT = { line: 19, character: 6.9, swatch: 26, gap: 16 };

interface Block {
  markup: string[];
  bottom: number;
}

export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function scaleOf({ scale, ticks }: Axis, from: number, to: number): (value: number) => number {
  const along = scale === 'log' ? Math.log : (value: number): number => value;
  const [low, high] = [along(ticks[0]), along(ticks[ticks.length - 1])];
  return (value) => Math.round(10 * (from + ((along(value) - low) / (high - low)) * (to - from))) / 10;
}

function strokeAt(place: number): string {
  return `fill="none" stroke="${colourAt(place)}" stroke-width="2" stroke-linejoin="round" stroke-dasharray="${dashesAt(place) ?? 'none'}"`;
}

const text = (x: number, y: number, anchor: string, content: string): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${escapeMarkup(content)}</text>`;

function legend(series: CurvePlot['series'], top: number, width: number): Block {
  let [x, y] = [FRAME.margin, top];
  const markup = series.map(({ label, note }, place) => {
    const name = note ? `${label} (${note})` : label;
    const length = Math.round(TEXT.swatch + name.length * TEXT.character);
    if (x > FRAME.margin && x + length > width) [x, y] = [FRAME.margin, y + TEXT.line];
    const entry = `<path d="M${x} ${y - 4}h20" ${strokeAt(place)}/>${text(x + TEXT.swatch, y, 'start', name)}`;
    x += length + TEXT.gap;
    return entry;
  });
  return { markup, bottom: y };
}

/** Each paragraph is a list of phrases, and lines break only between those. */
function footer(paragraphs: string[][], top: number, width: number): Block {
  const most = (width - 2 * FRAME.margin) / TEXT.character;
  const lines = paragraphs.flatMap(([first, ...phrases]) => {
    const own = [first];
    for (const phrase of phrases) {
      const longer = `${own.at(-1)} ${phrase}`;
      if (longer.length > most) own.push(phrase);
      else own[own.length - 1] = longer;
    }
    return own.map((line, index) => ({ line, x: FRAME.margin * (index > 0 ? 2 : 1) }));
  });
  const yOf = (row: number): number => top + 8 + row * TEXT.line;
  return {
    markup: lines.map(({ line, x }, index) => text(x, yOf(index + 1), 'start', line)),
    bottom: lines.length > 0 ? yOf(lines.length) : top,
  };
}

export function svgPlot(
  { title, x, y, target, series }: CurvePlot,
  width: number,
  paragraphs: string[][] = [],
): string {
  const { left, top } = FRAME;
  const [right, bottom] = [width - FRAME.right, top + Math.round(0.48 * width)];
  const [across, up] = [scaleOf(x, left, right), scaleOf(y, bottom, top)];
  const key = legend(series, bottom + 64, width);
  const notes = footer(paragraphs, key.bottom, width);
  const height = notes.bottom + FRAME.margin;
  const lines = series.flatMap(({ points }, place) => {
    const spots = points.map((point) => [across(point.x), up(point.y)]);
    if (spots.length === 0) return [];
    if (spots.length === 1)
      return `<circle cx="${spots[0][0]}" cy="${spots[0][1]}" r="3" fill="${colourAt(place)}"/>`;
    return `<path d="M${spots.map((spot) => spot.join(' ')).join('L')}" ${strokeAt(place)}/>`;
  });
  // Where labels would touch, every second one is left out.
  const longest = Math.max(...x.ticks.map((tick) => x.formatTick(tick).length)) * TEXT.character;
  const step = Math.ceil((longest * (x.ticks.length - 1)) / (right - left));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#4d5957">`,
    `<title>${escapeMarkup(title)}</title>`,
    `<rect width="${width}" height="${height}" rx="10" fill="#fff"/>`,
    `<g font-size="14" font-weight="600" fill="#14201f">${text(FRAME.margin, 26, 'start', title)}</g>`,
    ...x.ticks.map(
      (tick, index) =>
        `<path d="M${across(tick)} ${top}V${bottom}" stroke="#eaeeed"/>${index % step ? '' : text(across(tick), bottom + 18, 'middle', x.formatTick(tick))}`,
    ),
    ...y.ticks.map(
      (tick) =>
        `<path d="M${left} ${up(tick)}H${right}" stroke="#eaeeed"/>${text(left - 6, up(tick) + 4, 'end', y.formatTick(tick))}`,
    ),
    text((left + right) / 2, bottom + 38, 'middle', x.title),
    `<g transform="rotate(-90)">${text(-(top + bottom) / 2, 18, 'middle', y.title)}</g>`,
    ...(target === null
      ? []
      : [
          `<path d="M${left} ${up(target)}H${right}" stroke="#4d5957" stroke-dasharray="3 4"/>${text(right - 4, up(target) + 15, 'end', `Target ${y.formatValue(target)}`)}`,
        ]),
    ...lines,
    ...key.markup,
    ...notes.markup,
    '</svg>\n',
  ].join('\n');
}
