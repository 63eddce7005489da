import type { SavedState } from '../store/store.ts';
import type { Driver, DriverHost } from './driver.ts';
import { ExchangeDriver } from './exchange-driver.ts';
import { pipelineOf } from './pipeline.ts';
import { RoundDriver } from './round-driver.ts';

export function startDriver(host: DriverHost, saved: SavedState): Driver {
  const { protocol } = pipelineOf(host.definition);
  const driver = protocol ? new ExchangeDriver(host, protocol, saved) : new RoundDriver(host, saved);
  for (const { stored } of host.members.ready)
    driver.dispatch({ type: 'joined', client: stored.client, examples: stored.examples });
  return driver;
}
