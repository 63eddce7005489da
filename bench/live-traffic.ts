import { readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { chromium } from '@playwright/test';
import { formatCount } from '@tabflock/core';
import { parse } from 'yaml';
import { CHROMIUM } from '../e2e/support/chromium.ts';
import { isFinished, serve } from '../tests/support/coordinator.ts';
import { countingProxy } from '../tests/support/counting-proxy.ts';
import { printTable } from './measure.ts';
import { simulate } from './simulate.ts';

const USUAL_RUN = { data: 'mnist', model: 'mlp', rounds: 30, clientsPerRound: 3, evaluateEvery: 5 };
const WAYS = ['up', 'down'];

const isSocket = (path) => path.startsWith('/socket.io');
const isShard = (path) => path.endsWith('/shard');
const isCode = (path) => !isSocket(path) && !path.startsWith('/api/');
const sum = (list, key) => list.reduce((total, entry) => total + entry[key], 0);
const cells = (...values) => values.map((value) => formatCount(Math.round(value)));

/** Notes the payloads that a tab sends and receives, and the messages with which it joins. */
function observe(page, noted) {
  page.on('websocket', (socket) => {
    for (const [way, event] of Object.entries({ up: 'framesent', down: 'framereceived' })) {
      socket.on(event, ({ payload }) => {
        const header = (payload.length < 126 ? 2 : 4) + (way === 'up' ? 4 : 0);
        if (typeof payload !== 'string') noted.onSocket[way] += payload.length;
        else if (payload.startsWith('42')) noted.messages[way] += header + payload.length;
      });
    }
  });
  page.context().on('response', (response) => {
    const route = /\/(download|upload)\?/.exec(response.url())?.[1];
    if (route === 'upload') noted.upload.up += response.request().postDataBuffer().length;
    if (route === 'download') noted.download.down += Number(response.headers()['content-length']);
    if (route) noted[route].requests++;
  });
}

/** Each tab has a browser context of its own, so each is a first visit. All are there before the run starts. */
async function runLive(browser, coordinator, runFile, tabs) {
  const proxy = await countingProxy(coordinator.origin);
  const none = () => ({ up: 0, down: 0, requests: 0 });
  const noted = { onSocket: none(), messages: none(), download: none(), upload: none() };
  try {
    const { id } = await coordinator.api('POST', '/api/runs', runFile);
    for (let tab = 1; tab <= tabs; tab++) {
      const page = await browser.newPage();
      observe(page, noted);
      await page.goto(`${proxy.origin}/join/${id}?auto=1&backend=wasm`);
      await coordinator.untilRun(id, ({ online }) => online === tab, 120);
    }
    const [code, shards, joining] = [isCode, isShard, isSocket].map((wanted) => proxy.seen(wanted));
    const handshake = WAYS.map((way) => (joining[way] - noted.messages[way]) / tabs);
    proxy.reset();
    await coordinator.api('POST', `/api/runs/${id}/start`);
    const detail = await coordinator.untilRun(id, isFinished, 3600);
    // All that passes from the start on, whatever its route.
    const rounds = proxy.seen();
    const headers = ['download', 'upload'].map((route) => {
      const seen = proxy.seen((path) => path.endsWith(`/${route}`));
      return WAYS.map((way) => (seen[way] - noted[route][way]) / noted[route].requests);
    });
    const payload = {
      up: noted.onSocket.up + noted.upload.up,
      down: noted.onSocket.down + noted.download.down,
    };
    return { detail, code, shards, joining, rounds, payload, fixed: [handshake, ...headers] };
  } finally {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await proxy.close();
  }
}

function report(method, tabs, { detail, code, shards, joining, rounds, payload, fixed }, simulated) {
  const turns = sum(detail.rounds, 'invited');
  const seconds = sum(detail.rounds, 'seconds').toFixed(0);
  const row = (title, of) => [title, ...cells(of('up'), of('down'), of('up') + of('down'))];
  const recorded = (run) => (way) => sum(run.rounds, way === 'up' ? 'bytesUp' : 'bytesDown');
  printTable(
    `${method}: ${tabs} tabs, ${detail.round} rounds in ${seconds} s, ${turns} invitations`,
    ['Bytes', 'Up', 'Down', 'Both'],
    [
      row('Payloads', (way) => payload[way]),
      row('Overhead of the rounds', (way) => rounds[way] - payload[way]),
      row('Joining', (way) => joining[way]),
      row('All three, at the proxy', (way) => rounds[way] + joining[way]),
      row('As the coordinator reports', recorded(detail)),
      row('As simulated', recorded(simulated)),
      row('Payload for each client and round', (way) => payload[way] / turns),
      row('Overhead for each client and round', (way) => (rounds[way] - payload[way]) / turns),
      row('Page and code for each tab', (way) => code[way] / tabs),
      row('Served examples for each tab', (way) => shards[way] / tabs),
      ...['One handshake', 'Headers of one download', 'Headers of one upload'].flatMap((title, index) =>
        Number.isFinite(fixed[index][0]) ? [row(title, (way) => fixed[index][WAYS.indexOf(way)])] : [],
      ),
    ],
  );
}

/** Takes a run file, a number of tabs, or both. The run's data is divided among the tabs. */
export async function run(args) {
  const isCount = (arg) => /^\d+$/.test(arg);
  const [file, tabs] = [args.find((arg) => !isCount(arg)), Number(args.find(isCount) ?? 10)];
  const { data, compare: _compare, ...given } = file ? parse(readFileSync(file, 'utf8')) : USUAL_RUN;
  const source = typeof data === 'string' ? { source: data } : data;
  if (!source?.source) throw new Error(`${file} needs a data.source, from which the tabs are served`);
  const keys = {
    ...given,
    data: { ...source, clients: tabs },
    clientsPerRound: Math.min(tabs, given.clientsPerRound ?? 10),
    deadlineSeconds: 3600,
  };
  const path = /[./\\]/.test(source.source) && resolve(dirname(file), source.source);
  const [browser, coordinator] = await Promise.all([
    chromium.launch(CHROMIUM),
    serve({ args: path ? ['--data', path] : [] }),
  ]);
  try {
    for (const name of ['lean', 'fedavg']) {
      const method = given.method?.name === name ? given.method : name;
      const from = (place) => ({ ...keys, method, data: { ...keys.data, source: place } });
      const live = await runLive(browser, coordinator, from(path ? basename(path) : source.source), tabs);
      report(name, tabs, live, await simulate(from(path || source.source)));
    }
  } finally {
    await Promise.all([browser.close(), coordinator.stop()]);
  }
}
