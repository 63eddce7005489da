import { hasEnded } from '@tabflock/core';
import type { FastifyInstance } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry as Metrics } from 'prom-client';
import type { Registry } from '../runs/registry.ts';
import type { Run } from '../runs/run.ts';

type Reading = [name: string, help: string, read: (run: Run) => number | null | undefined];

const GAUGES: Reading[] = [
  ['running', 'Whether the run is running', ({ state }) => Number(state.status === 'running')],
  ['clients_online', 'Clients ready to train', ({ clients }) => clients.ready.size],
  ['accuracy', 'The latest evaluation', ({ history }) => history.accuracy],
  ['round_seconds', 'The length of the last round', ({ history }) => history.last?.seconds],
  ['epsilon', 'Privacy spent', ({ reporter }) => reporter.progress.epsilon],
];

const COUNTERS: Reading[] = [
  [
    'rounds_total',
    'Rounds committed, undone ones too',
    ({ history, state }) => history.round + (state.undoneRounds ?? 0),
  ],
  ['up_bytes_total', 'Bytes from clients', ({ history }) => history.totals.bytesUp],
  ['down_bytes_total', 'Bytes to clients', ({ history }) => history.totals.bytesDown],
  ['refusals_total', 'Uploads and messages refused', ({ clients }) => clients.refusals],
];

/** For Prometheus: the process, the routes, and each run that has not ended. */
export function collectMetrics(app: FastifyInstance, registry: Registry): Metrics {
  const metrics = new Metrics();
  collectDefaultMetrics({ register: metrics });
  const configOf = ([name, help, read]: Reading) => ({
    name: `tabflock_run_${name}`,
    help,
    labelNames: ['run'],
    registers: [metrics],
    collect(this: Gauge | Counter): void {
      this.reset();
      for (const run of registry.newestFirst()) {
        const value = hasEnded(run.state.status) ? null : read(run);
        if (typeof value === 'number') this.inc({ run: run.definition.id }, value);
      }
    },
  });
  for (const reading of GAUGES) new Gauge(configOf(reading));
  for (const reading of COUNTERS) new Counter(configOf(reading));

  const requests = new Histogram({
    name: 'tabflock_http_request_seconds',
    help: 'The time to answer a request',
    labelNames: ['route', 'status'],
    buckets: [0.01, 0.1, 1, 10],
    registers: [metrics],
  });
  app.addHook('onResponse', async ({ routeOptions }, reply) => {
    requests.observe(
      { route: routeOptions.url ?? 'unknown', status: reply.statusCode },
      reply.elapsedTime / 1000,
    );
  });
  return metrics;
}
