import { serveThread } from '@tabflock/node';
import { ModelKeeper, type ModelSetup } from '../runs/model-keeper.ts';

serveThread((setup: ModelSetup) => new ModelKeeper(setup));
