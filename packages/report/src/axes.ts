import { formatBytes, formatCount, formatShare } from '@tabflock/core';
import { formatNumber, formatSaving, formatSeconds } from './format.ts';

export interface Axis {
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

/** Powers of ten, with steps between them where the values span little. */
function logTicks(values: number[]): number[] {
  // The margin keeps a flat line off the frame, and gives a single value a range.
  const [low, high] = values.length > 0 ? [Math.min(...values) / 1.05, Math.max(...values) * 1.05] : [1, 10];
  const decades = Math.log10(high / low);
  const multiples = decades < 1.3 ? [1, 2, 5] : decades < 2.6 ? [1, 3] : [1];
  const firstPower = Math.floor(Math.log10(low));
  const candidates = Array.from({ length: Math.ceil(decades) + 2 }, (_, index) =>
    multiples.map((multiple) => multiple * 10 ** (firstPower + index)),
  ).flat();
  const first = candidates.findLastIndex((tick) => tick <= low);
  const last = candidates.findIndex((tick) => tick >= high);
  return candidates.slice(first, last + 1);
}

export function roundAxis(lastRound: number): Axis {
  return {
    scale: 'linear',
    ticks: linearTicks(0, Math.max(5, lastRound), 6),
    formatTick: formatCount,
    formatValue: (round) => `Round ${formatCount(round)}`,
  };
}

export function accuracyAxis(accuracies: number[]): Axis {
  return {
    scale: 'linear',
    ticks: linearTicks(Math.min(0.9, ...accuracies), 1, 5),
    formatTick: (share) => `${Math.round(share * 100)}%`,
    formatValue: formatShare,
  };
}

export function secondsAxis(seconds: number[]): Axis {
  return { scale: 'log', ticks: logTicks(seconds), formatTick: formatSeconds, formatValue: formatSeconds };
}

export function bytesAxis(bytes: number[]): Axis {
  return {
    scale: 'log',
    ticks: logTicks(bytes),
    formatTick: (value) => formatBytes(value).replace(/\.0+ /, ' '),
    formatValue: formatBytes,
  };
}

export function savingAxis(savings: number[]): Axis {
  return {
    scale: 'linear',
    ticks: linearTicks(0, Math.max(2, ...savings), 4),
    formatTick: (saving) => `${formatNumber(saving)}×`,
    formatValue: formatSaving,
  };
}
