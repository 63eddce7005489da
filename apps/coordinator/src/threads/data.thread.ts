import { serveThread } from '@tabflock/node';
import { DataKeeper } from '../runs/data-keeper.ts';

serveThread(() => new DataKeeper());
