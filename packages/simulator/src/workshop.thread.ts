import { serveThread } from '@tabflock/node';
import { Workshop } from './workshop.ts';

serveThread(() => new Workshop());
