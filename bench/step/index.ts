// npm run bench -- step [node|chromium] [IDX folder]

import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { chromium } from '@playwright/test';
import { takeExamples } from '@tabflock/core';
import { readSource } from '@tabflock/data';
import { CHROMIUM } from '../../e2e/support/chromium.ts';
import { openWithModule } from '../../tests/support/bundle.ts';
import { figure, interleaved, printTable } from '../measure.ts';

const EXAMPLES = 3200;
const SAMPLES = 5;
const WARM_UP_MS = 1500;
/** Lets the contender before finish collecting its garbage. */
const SETTLE_MS = 200;
const TITLES = { cpu: 'TF.js `cpu`', wasm: 'TF.js `wasm`', jax: 'jax-js' };

/** Steps in a sample. The stock `wasm` backend cannot train a convolution. */
const ENTRIES = {
  mlp: { ours: 200, fedmrn: 200, cpu: 4, wasm: 20, jax: 80 },
  cnn: { ours: 50, fedmrn: 50, cpu: 1, jax: 1 },
  'cnn-bn': { ours: 50, fedmrn: 50, cpu: 1, jax: 1 },
};

const HOSTS = {
  async node() {
    const workers = [];
    const open = async () => {
      const worker = new Worker(new URL('contender.mjs', import.meta.url));
      workers.push(worker);
      return async (...call) => {
        worker.postMessage(call);
        return (await once(worker, 'message'))[0];
      };
    };
    return { title: 'Node', open, close: () => Promise.all(workers.map((worker) => worker.terminate())) };
  },

  async chromium() {
    const browser = await chromium.launch(CHROMIUM);
    const open = async () => {
      const page = await browser.newPage();
      await openWithModule(page, 'bench/step/contender.ts');
      return (...call) => page.evaluate(([name, argument]) => globalThis.subject[name](argument), call);
    };
    return { title: `Chromium ${browser.version()}`, open, close: () => browser.close() };
  },
};

async function measureOn(host, examples) {
  const entries = Object.entries(ENTRIES).flatMap(([model, kinds]) =>
    Object.entries(kinds).map(([kind, steps]) => ({ model, kind, steps })),
  );
  const samplers = [];
  for (const { model, kind, steps } of entries) {
    const call = await host.open();
    await call('prepare', { kind, model, ...examples });
    for (let spent = 0; spent < WARM_UP_MS; ) spent += steps * (await call('time', steps));
    samplers.push(() => setTimeout(SETTLE_MS).then(() => call('time', steps)));
  }
  const medians = await interleaved(samplers, SAMPLES, 0);
  return (model, kind) => medians[entries.findIndex((entry) => entry.model === model && entry.kind === kind)];
}

export async function run(args) {
  const chosen = args.filter((argument) => Object.hasOwn(HOSTS, argument));
  const source = args.find((argument) => !chosen.includes(argument)) ?? 'mnist';
  const data = takeExamples((await readSource(source)).train, [...Array(EXAMPLES).keys()]);
  const examples = { features: Buffer.from(data.features).toString('base64'), labels: [...data.labels] };
  for (const name of chosen.length > 0 ? chosen : Object.keys(HOSTS)) {
    const host = await HOSTS[name]();
    const ms = await measureOn(host, examples).finally(host.close);
    const against = (model, kind) =>
      ms(model, kind)
        ? `${figure(ms(model, kind))} (${figure(ms(model, kind) / ms(model, 'ours'))}×)`
        : 'cannot train';
    printTable(
      `${host.title}, ${source}: ms for a step of 32 examples, and how many times ours that is`,
      ['Model', 'Ours', 'Ours with FedMRN', ...Object.values(TITLES)],
      Object.keys(ENTRIES).map((model) => [
        `\`${model}\``,
        figure(ms(model, 'ours')),
        ...['fedmrn', ...Object.keys(TITLES)].map((kind) => against(model, kind)),
      ]),
    );
    console.log(
      `\n\`cnn-bn\` takes ${figure(ms('cnn-bn', 'ours') / ms('cnn', 'ours'))} times as long as \`cnn\`.`,
    );
  }
}
