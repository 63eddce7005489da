import { serveThread } from '@tabflock/node';
import { loadPlugins } from '@tabflock/setup';
import { HeadlessFlock, type HeadlessSetup } from '../runs/headless-flock.ts';

await loadPlugins();
serveThread((setup: HeadlessSetup) => new HeadlessFlock(setup));
