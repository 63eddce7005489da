// Socket messages of protocol 1. One from the coordinator counts when it arrives, and one to it when it has its effect.

import { serve, TOKEN, until } from '../../support/coordinator.ts';
import { connect } from '../../support/scripted-socket.ts';
import { WARD } from '../inputs.ts';
import { emptyUpload } from './empty-upload.ts';
import { fieldsOf } from './fields.ts';

const SECRET = 'a scripted participant';
const REPORT = { examples: 10, loss: 1, relevance: 0.5 };
const TOTALS = {
  examples: 2,
  loss: 1,
  tallies: [
    [1, 1],
    [1, 0],
  ],
};

/** Two gated rounds, with a pause of the run between them, and a score. */
async function wholeRun({ coordinator, join, send }) {
  const method = { name: 'fedavg', gate: 'qualification' };
  const run = await coordinator.startRun({ data: WARD, method, rounds: 2, clientsPerRound: 1 });
  const client = await join(run);
  for (const last of [false, true]) {
    if (last) {
      await client.next('invite');
      await coordinator.api('POST', `/api/runs/${run.id}/pause`);
      await client.next('cancel');
      await coordinator.api('POST', `/api/runs/${run.id}/start`);
    }
    const { round, attempt } = await client.next('invite');
    await send(client, 'report', { round, attempt, report: REPORT }, () => client.next('verdict'));
    await fetch(`${coordinator.origin}/api/join/${run.id}/upload?round=${round}&attempt=${attempt}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${SECRET}`, 'content-type': 'application/octet-stream' },
      body: emptyUpload(round, run.parameters),
    });
  }
  const version = await client.next('assess');
  await send(client, 'score', { version, totals: TOTALS }, () =>
    coordinator.untilRun(run.id, ({ accuracy }) => accuracy === 0.5, 30),
  );
}

/** Assignments, and the ways in which a client steps back. */
async function withdrawals({ coordinator, join, send }) {
  for (const gate of ['qualification', 'none']) {
    const run = await coordinator.startRun({
      data: WARD,
      method: { name: 'qsfl', gate, segments: 1 },
      clientsPerRound: 1,
    });
    const client = await join(run);
    const shows = (key, text) => () =>
      until(
        `the client's ${key} to show "${text}"`,
        async () => (await coordinator.clients(run.id))[0][key]?.includes(text),
        30,
      );
    const { round, attempt } = await client.next('invite');
    if (gate === 'none')
      await send(client, 'decline', { round, attempt, reason: 'busy' }, shows('problem', 'busy'));
    else await send(client, 'report', { round, attempt, report: REPORT }, () => client.next('verdict'));
    await send(client, 'pause', undefined, shows('state', 'paused'));
    await send(client, 'leave', undefined, shows('state', 'left'));
  }
}

/** The ways in which a client is turned away, in a private run by invitation. */
async function refusals({ coordinator, open, join }) {
  const run = await coordinator.startRun({ data: WARD, method: 'dp-fedavg', access: 'invite', rounds: 2 });
  const { invite, url } = await coordinator.api('POST', `/api/runs/${run.id}/invites`, { label: 'ward' });
  const code = { invite: url.split('#invite=')[1] };
  const first = await join(run, code);
  first.socket.emit('ready', 'malformed');
  await first.next('refused');
  const second = open(run, code);
  await first.next('replaced');
  await second.next('welcome');
  await coordinator.api('DELETE', `/api/runs/${run.id}/invites/${invite}`);
  await second.next('dismissed');
  await open(run, { build: 'another' }).next('connect_error');
}

export async function sockets({ see }) {
  const coordinator = await serve();
  const opened = [];
  const listen = (side, path, auth) => {
    opened.push(
      connect(coordinator.origin + path, auth, (type, body) =>
        see(`to ${side}: ${type}`, ['', ...fieldsOf(body)]),
      ),
    );
    return opened.at(-1);
  };
  const send = async (client, type, body, effect) => {
    client.socket.emit(type, ...(body ? [body] : []));
    await effect();
    see(`from participant: ${type}`, ['', ...fieldsOf(body)]);
  };
  const open = ({ id }, more = {}) =>
    listen('participant', '', { protocol: 1, run: id, secret: SECRET, watch: true, ...more });
  const join = async (run, more = {}) => {
    const client = open(run, more);
    await client.next('welcome');
    await send(client, 'ready', { backend: 'wasm', examples: 10 }, () =>
      coordinator.untilRun(run.id, ({ online }) => online === 1, 30),
    );
    return client;
  };
  try {
    await listen('dashboard', '/admin', { token: TOKEN, build: 'another' }).next('outdated');
    const dashboard = listen('dashboard', '/admin', { token: TOKEN });
    for (const script of [refusals, wholeRun, withdrawals]) await script({ coordinator, open, join, send });
    await dashboard.next('run');
    await dashboard.next('round');
  } finally {
    for (const { socket } of opened) socket.close();
    await coordinator.stop();
  }
}
