// Times /healthz from a thread of its own, so that the crowd's work is not in the figure.

import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';

const agent = new Agent({ keepAlive: true });
const times = [];
parentPort.on('message', () => parentPort.postMessage(times.splice(0)));

for (;;) {
  const start = performance.now();
  // Not one after another, or a long stall would count as a single slow answer.
  get(`${workerData}/healthz`, { agent }, (response) => {
    times.push(performance.now() - start);
    response.resume();
  }).on('error', () => times.push(Number.POSITIVE_INFINITY));
  await sleep(20);
}
