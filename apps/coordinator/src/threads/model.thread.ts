import { loadPlugins } from '@tabflock/host/plugins';
import { serveThread } from '@tabflock/host/threads';
import { pipelineOf } from '../runs/pipeline.ts';
import { HubService } from './hub-service.ts';
import { ModelService, type ModelSetup } from './model-service.ts';

await loadPlugins();
serveThread((setup: ModelSetup) => {
  const pipeline = pipelineOf(setup.definition);
  return pipeline.protocol ? new HubService(setup, pipeline.protocol) : new ModelService(setup, pipeline);
});
