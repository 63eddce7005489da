import { chromium } from '@playwright/test';
import { CHROMIUM } from '../e2e/support/chromium.ts';
import { serve } from '../tests/support/coordinator.ts';
import { figure, printTable } from './measure.ts';

const ROUNDS = 10;

/** Runs in the page. The browser reports only tasks of 50 ms or more. */
const WATCH_TASKS = `globalThis.tasks = [];
  new PerformanceObserver((list) => tasks.push(...list.getEntries().map((task) => task.duration)))
    .observe({ type: 'longtask' });`;

async function measure(browser, coordinator, model) {
  const page = await browser.newPage();
  let bytes = 0;
  page.context().on('response', (response) => {
    if (/\.(js|wasm)$/.test(response.url())) bytes += Number(response.headers()['content-length']);
  });
  const runFile = {
    data: 'mnist',
    model,
    method: 'gluefl',
    rounds: ROUNDS + 1,
    clientsPerRound: 1,
    evaluateEvery: 5,
  };
  const { id, joinUrl } = await coordinator.startRun(runFile);
  await page.goto(joinUrl);
  const join = page.getByRole('button', { name: 'Join this run' });
  await join.waitFor();
  const first = bytes;
  await join.click();
  await coordinator.untilRun(id, ({ round }) => round >= 1);
  await page.evaluate(WATCH_TASKS);
  await coordinator.untilRun(id, ({ status }) => status === 'finished');
  const longest = Math.max(...(await page.evaluate('tasks')));
  await page.close();
  return [
    `\`${model}\``,
    figure(first / 1000),
    figure((bytes - first) / 1000),
    longest > 0 ? figure(longest) : 'under 50',
  ];
}

export async function run() {
  const [browser, coordinator] = await Promise.all([chromium.launch(CHROMIUM), serve()]);
  try {
    const rows = [await measure(browser, coordinator, 'mlp'), await measure(browser, coordinator, 'cnn')];
    const header = [
      'Model',
      'Code before joining, kB',
      'Code after joining, kB',
      'Longest main-thread task, ms',
    ];
    printTable(`The join page over ${ROUNDS} rounds, with Brotli`, header, rows);
  } finally {
    await Promise.all([browser.close(), coordinator.stop()]);
  }
}
