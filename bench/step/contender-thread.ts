import { parentPort } from 'node:worker_threads';
import * as contender from './contender.ts';

const calls = { ...contender };
parentPort.on('message', async ([name, argument]) => parentPort.postMessage(await calls[name](argument)));
