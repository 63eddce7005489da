import { formatShare } from '@tabflock/core';

export const NO_VALUE = '–';

export function formatSaving(saving: number | null): string {
  return saving === null ? NO_VALUE : `${saving.toFixed(saving < 10 ? 2 : 1)}×`;
}

export function formatAccuracy(accuracy: number | null): string {
  return accuracy === null ? NO_VALUE : formatShare(accuracy);
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function formatSeconds(seconds: number): string {
  return `${formatNumber(seconds)} s`;
}
