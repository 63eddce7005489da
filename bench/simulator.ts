import { figure, interleaved, millisecondsOf, printTable } from './measure.ts';
import { simulate } from './simulate.ts';

const ROUNDS = { mlp: 150, cnn: 20 };

async function compareThreads(models) {
  const rows = [];
  for (const model of models) {
    const hashes = new Set();
    const runFile = { data: 'mnist', model, rounds: ROUNDS[model] };
    const sampler = (threads) => () =>
      millisecondsOf(async () => void hashes.add((await simulate(runFile, '--threads', threads)).modelHash));
    const [one, two] = await interleaved(['1', '2'].map(sampler), 3, 0);
    rows.push([
      `\`${model}\`, ${ROUNDS[model]} rounds`,
      ...[one / 1000, two / 1000, one / two].map(figure),
      hashes.size,
    ]);
  }
  printTable(
    'FedAvg on MNIST, 10 of 100 clients a round',
    ['Model', '1 thread, s', '2 threads, s', 'Ratio', 'Distinct hashes'],
    rows,
  );
}

async function measureMemory() {
  const data = { source: 'mnist', clients: 10_000 };
  const { peakBytes } = await simulate({
    data,
    method: 'gluefl',
    rounds: 200,
    clientsPerRound: 30,
    evaluateEvery: 50,
  });
  printTable(
    'GlueFL, `mlp`, 30 of 10,000 clients a round, 200 rounds',
    ['Peak resident memory, MB'],
    [[figure(peakBytes / 1e6)]],
  );
}

export async function run([part, model]) {
  if (part !== 'memory') await compareThreads(model ? [model] : Object.keys(ROUNDS));
  if (part !== 'threads') await measureMemory();
}
