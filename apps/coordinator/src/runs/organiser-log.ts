import { messageOf } from '@tabflock/core';
import type { Run } from './run.ts';

/** Notes what the organiser has done, for the report. That has been done, so a failure here is only a warning. */
export async function addToLog(
  { lease, services }: Pick<Run, 'lease' | 'services'>,
  text: string,
): Promise<void> {
  await services.store
    .addToLog(lease, { at: new Date().toISOString(), text })
    .catch((error: unknown) =>
      services.log.warn({ run: lease.id }, `The organiser's log lacks "${text}": ${messageOf(error)}`),
    );
}
