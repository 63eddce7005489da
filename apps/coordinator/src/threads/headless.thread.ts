import { serveThread } from '@tabflock/node';
import { HeadlessFlock, type HeadlessSetup } from '../runs/headless-flock.ts';

serveThread((setup: HeadlessSetup) => new HeadlessFlock(setup));
