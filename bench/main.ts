import { cpus } from 'node:os';

const BENCHMARKS = {
  step: () => import('./step/index.ts'),
  zeros: () => import('./zeros.ts'),
  coordinator: () => import('./coordinator.ts'),
  guard: () => import('./guard.ts'),
  load: () => import('./load/index.ts'),
  idle: () => import('./idle.ts'),
  neighbours: () => import('./neighbours.ts'),
  'long-run': () => import('./long-run.ts'),
  layers: () => import('./layers.ts'),
  sparse: () => import('./sparse.ts'),
  lean: () => import('./lean.ts'),
  teaching: () => import('./teaching.ts'),
  columns: () => import('./columns.ts'),
  limits: () => import('./limits/index.ts'),
  page: () => import('./page.ts'),
  'live-traffic': () => import('./live-traffic.ts'),
  dashboard: () => import('./dashboard.ts'),
  simulator: () => import('./simulator.ts'),
};

const [name = 'step', ...args] = process.argv.slice(2);
if (!Object.hasOwn(BENCHMARKS, name)) {
  console.error(`There is no benchmark "${name}". Choose one of ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(1);
}
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
await (await BENCHMARKS[name]()).run(args);
