import { countOf, formatBytes, formatCount, formatShare } from '@tabflock/core';
import { formatNumber, formatSaving, formatSeconds } from './format.ts';

export interface Axis {
  title: string;
  scale: 'linear' | 'log';
  /** Ascending. The first and the last are the ends of the axis. */
  ticks: number[];
  formatTick(value: number): string;
  formatValue(value: number): string;
}

function linearTicks(low: number, high: number, maxSteps: number): number[] {
  const rough = (high - low) / maxSteps;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const length = Math.ceil(high / step - 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** The multiples of each power of ten that a log axis may label, from fine to coarse. */
const STEPS = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];
const LOG_TICKS = { least: 4, most: 7 };

/** The finest ticks that enclose the range without crowding. A narrow range is widened to have enough. */
function ticksBetween(low: number, high: number, [multiples, ...coarser]: number[][]): number[] {
  const firstPower = Math.floor(Math.log10(low)) - 1;
  const candidates = Array.from({ length: Math.ceil(Math.log10(high / low)) + 4 }, (_, index) =>
    multiples.map((multiple) => Number(`${multiple}e${firstPower + index}`)),
  ).flat();
  const first = candidates.findLastIndex((tick) => tick <= low);
  const last = candidates.findIndex((tick) => tick >= high);
  const count = last - first + 1;
  if (count > LOG_TICKS.most && coarser.length > 0) return ticksBetween(low, high, coarser);
  const missing = Math.max(0, LOG_TICKS.least - count);
  return candidates.slice(first - Math.ceil(missing / 2), last + 1 + Math.floor(missing / 2));
}

function logTicks(values: number[]): number[] {
  // The margin keeps a flat line off the frame.
  const [low, high] = values.length > 0 ? [Math.min(...values) / 1.05, Math.max(...values) * 1.05] : [1, 10];
  return ticksBetween(low, high, STEPS);
}

export function roundAxis(lastRound: number): Axis {
  return {
    title: 'Round',
    scale: 'linear',
    ticks: linearTicks(0, Math.max(5, lastRound), 6),
    formatTick: formatCount,
    formatValue: (round) => `Round ${formatCount(round)}`,
  };
}

export function accuracyAxis(title: string, accuracies: number[]): Axis {
  return {
    title,
    scale: 'linear',
    ticks: linearTicks(Math.min(0.9, ...accuracies), 1, 5),
    formatTick: (share) => `${Math.round(share * 100)}%`,
    formatValue: formatShare,
  };
}

export function secondsAxis(seconds: number[]): Axis {
  return {
    title: 'Simulated time, log scale',
    scale: 'log',
    ticks: logTicks(seconds),
    formatTick: formatSeconds,
    formatValue: formatSeconds,
  };
}

export function bytesAxis(name: string, bytes: number[]): Axis {
  return {
    title: `${name}, log scale`,
    scale: 'log',
    ticks: logTicks(bytes),
    formatTick: (value) => formatBytes(value).replace(/(\.0+|(?<=\.\d)0) /, ' '),
    formatValue: formatBytes,
  };
}

export function stalenessAxis(longest: number): Axis {
  return {
    title: 'Rounds since it held the model, log scale',
    scale: 'log',
    ticks: ticksBetween(1, Math.max(10, longest), STEPS.slice(1)),
    formatTick: formatCount,
    formatValue: (rounds) => `After ${countOf(rounds, 'round')}`,
  };
}

export function savingAxis(savings: number[]): Axis {
  return {
    title: 'Times fewer bytes',
    scale: 'linear',
    ticks: linearTicks(0, Math.max(2, ...savings), 4),
    formatTick: (saving) => `${formatNumber(saving)}×`,
    formatValue: formatSaving,
  };
}
