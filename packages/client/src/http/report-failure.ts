import { type FailureReport, MAX_REASON_LENGTH } from '@tabflock/core';
import { fetchFrom } from './endpoint.ts';
import type { Identity } from './http-link.ts';

/** How long a participant that has failed may take to say so. */
export const REPORT_MS = 3000;

/** Tells the organiser why this device cannot train. It needs no socket, and never rejects. */
export async function reportFailure(
  { endpoint, run, secret, invite }: Identity & Pick<FailureReport, 'invite'>,
  reason: string,
): Promise<void> {
  const report: FailureReport = { reason: reason.slice(0, MAX_REASON_LENGTH), invite };
  await fetchFrom(endpoint, `/api/join/${encodeURIComponent(run)}/failure`, {
    method: 'POST',
    headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
    body: JSON.stringify(report),
    signal: AbortSignal.timeout(REPORT_MS),
  }).catch(() => {});
}
