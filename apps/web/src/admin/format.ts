import type { RoundRecord } from '@tabflock/core';

export { formatAccuracy, formatNumber, formatSaving, NO_VALUE } from '@tabflock/report';

type Traffic = Pick<RoundRecord, 'bytesUp' | 'bytesDown' | 'denseBytes'>;

/** How many times fewer bytes moved than dense FedAvg would move; null before any did. */
export function savingOf({ bytesUp, bytesDown, denseBytes }: Traffic): number | null {
  const moved = bytesUp + bytesDown;
  return moved > 0 && denseBytes > 0 ? denseBytes / moved : null;
}

/** Three significant digits, of a value that may be huge or tiny. */
export function formatMagnitude(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) return value.toExponential(2).replace('e+', 'e');
  return value.toLocaleString('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

export function formatDate(iso: string): string {
  return new Date(iso).toLocaleString('en-US', {
    month: 'short',
    day: 'numeric',
    hour: '2-digit',
    minute: '2-digit',
    hourCycle: 'h23',
  });
}

/** The coordinator's messages are clauses. One that starts with a key such as `data.alpha` keeps its case. */
export function asSentence(message: string): string {
  const opened = message.replace(/^[a-z](?=[a-z]* )/, (initial) => initial.toUpperCase());
  return /[.?!]$/.test(opened) ? opened : `${opened}.`;
}

/** "serverStep" becomes "Server step". */
export function asLabel(identifier: string): string {
  const words = identifier.replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1);
}
