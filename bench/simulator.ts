import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../test-support/scratch.ts';
import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';

const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

/** The whole command, with its start-up. */
async function simulate(runFile, ...flags) {
  const scratch = scratchFolder();
  const file = join(scratch.path, 'run.json');
  writeFileSync(file, JSON.stringify(runFile));
  const args = ['--import', REPORT_PEAK, 'bin/tabflock.js', 'simulate', file, '--json', ...flags];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args).finally(scratch.remove);
  return { ...JSON.parse(stdout), peakBytes: Number(/peak (\d+)\s*$/.exec(stderr)[1]) * 1024 };
}

async function compareThreads() {
  const hashes = new Set();
  const sampler = (threads) => () =>
    millisecondsOf(async () => {
      hashes.add((await simulate({ data: 'mnist', rounds: 80 }, '--threads', threads)).modelHash);
    });
  const [one, two] = await interleaved(['1', '2'].map(sampler), 3, 0);
  const header = ['1 thread, s', '2 threads, s', 'Ratio', 'Distinct hashes'];
  const row = [...[one / 1000, two / 1000, one / two].map(figure), hashes.size];
  printTable('80 rounds of FedAvg, `mlp` on MNIST, 10 of 100 clients a round', header, [row]);
}

async function measureMemory() {
  const rows = [];
  for (const clientsPerRound of [10, 100]) {
    const data = { source: 'mnist', clients: 10_000 };
    const { peakBytes } = await simulate({
      data,
      method: 'gluefl',
      rounds: 200,
      clientsPerRound,
      evaluateEvery: 50,
    });
    rows.push([clientsPerRound, figure(peakBytes / 1e6)]);
  }
  printTable(
    'GlueFL, `mlp`, 10,000 clients, 200 rounds',
    ['Clients a round', 'Peak resident memory, MB'],
    rows,
  );
}

export async function run([part]) {
  if (part !== 'memory') await compareThreads();
  if (part !== 'threads') await measureMemory();
}
