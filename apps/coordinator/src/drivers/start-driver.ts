import { joinedEvent } from '../clients/client-table.ts';
import { pipelineOf } from '../runs/pipeline.ts';
import type { RunContext } from '../runs/run-context.ts';
import type { HeldUpload, SavedState } from '../store/store.ts';
import { AsyncDriver } from './async-driver.ts';
import type { Driver } from './driver.ts';
import { RoundDriver } from './round-driver.ts';

export function startDriver(run: RunContext, saved: SavedState, held: HeldUpload[]): Driver {
  const { protocol } = pipelineOf(run.definition);
  const driver = protocol ? new AsyncDriver(run, protocol, saved) : new RoundDriver(run, saved, held);
  for (const entry of run.study?.readySites ?? run.clients.ready) driver.dispatch(joinedEvent(entry));
  return driver;
}
