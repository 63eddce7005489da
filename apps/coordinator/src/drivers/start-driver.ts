import { pipelineOf } from '../runs/pipeline.ts';
import type { SavedState } from '../store/store.ts';
import { AsyncDriver } from './async-driver.ts';
import type { Driver, DriverHost } from './driver.ts';
import { RoundDriver } from './round-driver.ts';

export function startDriver(host: DriverHost, saved: SavedState): Driver {
  const { protocol } = pipelineOf(host.definition);
  const driver = protocol ? new AsyncDriver(host, protocol, saved) : new RoundDriver(host, saved);
  for (const { stored } of host.clients.ready)
    driver.dispatch({ type: 'joined', client: stored.client, examples: stored.examples });
  return driver;
}
