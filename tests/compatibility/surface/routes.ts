// Routes, with the status and the fields of a real answer from each.

import { unzipSync } from 'fflate';
import { isFinished, serve, TOKEN } from '../../support/coordinator.ts';
import { connect } from '../../support/scripted-socket.ts';
import { uploadModel, WARD } from '../inputs.ts';
import { emptyUpload } from './empty-upload.ts';
import { columnsOf, fieldsOf } from './fields.ts';

const SECRET = 'a scripted participant';
const STRIPES = { data: { source: 'stripes', clients: 2 }, model: 'table-mlp', local: { steps: 2 } };
const PAGES = ['/', '/join/:id', '/try', '/admin', '/admin/new', '/admin/results', '/admin/runs/:id'];
const FILES = [
  '/sdk/tabflock.js',
  '/plugins/0.js',
  '/api/openapi.json',
  '/api/run-file.schema.json',
  '/api/backup',
];

const metricsIn = (text) =>
  [...text.matchAll(/^(tabflock_\w+)\{(.*)\}/gm)].flatMap(([, name, labels]) =>
    labels.match(/\w+(?==")/g).map((label) => `${name}{${label}}`),
  );

/** Gives a function that asks a route such as `GET /api/runs/:id` and notes the answer. */
function asker(origin, see) {
  return async (
    route,
    { id = '', body = undefined, token = TOKEN, opaque = false, refused = false } = {},
  ) => {
    const [method, path] = route.replace(':id', id).split(' ');
    const isBytes = body instanceof Uint8Array;
    const response = await fetch(origin + path, {
      method,
      headers: {
        authorization: `Bearer ${token}`,
        ...(body && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' }),
      },
      body: isBytes ? body : body && JSON.stringify(body),
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const type = response.headers.get('content-type')?.split(';')[0] ?? '';
    if (response.ok === refused)
      throw new Error(`${route} answers ${response.status}: ${bytes.subarray(0, 200)}`);
    see(route, [`answers ${response.status} ${type.replace('application/javascript', 'text/javascript')}`]);
    if (opaque) return undefined;
    if (type === 'text/csv') see(route, columnsOf(String(bytes)));
    if (type === 'application/zip') see(`${route} holds`, Object.keys(unzipSync(bytes)));
    if (type !== 'application/json') return String(bytes);
    const value = JSON.parse(String(bytes));
    see(route, fieldsOf(value));
    return value;
  };
}

async function adminRoutes(coordinator, ask, see) {
  const method = { name: 'gluefl', gate: 'qualification' };
  const { id } = await ask('POST /api/runs', { body: { ...STRIPES, method, rounds: 2 } });
  for (const path of [...PAGES, ...FILES]) await ask(`GET ${path}`, { id, opaque: true });
  await ask('POST /api/runs/:id/start', { id });
  await ask('POST /api/runs/:id/headless', { id, body: { count: 2 } });
  await coordinator.untilRun(id, isFinished);
  for (const part of [
    '',
    '/clients',
    '/export',
    '/metrics.csv',
    '/run-file',
    '/clients/window?sort=uploads&order=desc&offset=0&limit=1',
  ])
    await ask(`GET /api/runs/:id${part}`, { id });
  for (const { pictures } of await ask('GET /api/runs/:id/pictures?last=2', { id }))
    for (const chart of pictures) see(`picture of kind ${chart.kind}`, fieldsOf(chart));
  for (const path of ['/healthz', '/readyz', '/api/catalog']) await ask(`GET ${path}`);
  await ask('GET /api/runs', { token: 'wrong', refused: true });
}

async function privateRun(coordinator, ask, see) {
  const body = { ...STRIPES, method: { name: 'dp-fedavg', epsilon: 1000 }, intervalSeconds: 600, rounds: 5 };
  const { id } = await coordinator.startRun(body);
  await coordinator.api('POST', `/api/runs/${id}/headless`, { count: 2 });
  await coordinator.untilRun(id, ({ accuracy }) => accuracy !== null);
  see('GET /metrics', metricsIn(await ask('GET /metrics')));
  for (const path of ['/api/runs', '/api/runs/:id', '/api/join', '/api/join/:id'])
    await ask(`GET ${path}`, { id });
  for (const route of [
    'DELETE /api/runs/:id/headless',
    'POST /api/runs/:id/pause',
    'POST /api/runs/:id/stop',
  ])
    await ask(route, { id });
}

async function invitations(coordinator, ask) {
  const { id } = await coordinator.startRun({ data: WARD, access: 'invite' });
  const { url } = await ask('POST /api/runs/:id/invites', { id, body: { label: 'ward', seats: 2 } });
  await ask('GET /api/join/:id', { id, token: url.split('#invite=')[1] });
  await ask('GET /api/runs/:id/invites', { id });
  await ask('DELETE /api/runs/:id/invites/1', { id });
}

async function participantRoutes(coordinator, ask, model) {
  const joined = async (keys, use) => {
    const run = await coordinator.startRun({ ...keys, clientsPerRound: 1 });
    const client = connect(coordinator.origin, { protocol: 1, run: run.id, secret: SECRET, watch: false });
    const own = (method, name, body) =>
      ask(`${method} /api/join/:id/${name}`, { id: run.id, token: SECRET, body });
    try {
      await client.next('welcome');
      client.socket.emit('ready', { backend: 'wasm', examples: 10 });
      await coordinator.untilRun(run.id, ({ online }) => online === 1);
      await use(own, client, run);
    } finally {
      client.socket.close();
    }
  };
  await joined(STRIPES, async (own, client, { id, parameters }) => {
    await client.next('invite');
    for (const name of ['shard', 'model', 'export', 'download?round=1&held=0']) await own('GET', name);
    // Only a cluster hands out these addresses.
    await ask('GET /api/join/:id/frames/1/none/wrong-key', { id, refused: true });
    await own('POST', 'upload?round=1&attempt=1', emptyUpload(1, parameters));
  });
  await joined({ data: WARD, model, method: 'fedbuff' }, async (own) => {
    await own('GET', 'base');
    await own('POST', 'exchange?visit=1&number=0', Buffer.of(0x54, 0x46, 1, 5));
  });
}

export async function routes({ see, release }) {
  const args = [
    '--data',
    release.path('inputs/stripes'),
    '--plugin',
    release.path('inputs/plugin/eight-bits.js'),
  ];
  const coordinator = await serve({ args });
  const ask = asker(coordinator.origin, see);
  try {
    const uploaded = await uploadModel(coordinator, TOKEN, release);
    see('POST /api/models', fieldsOf(uploaded));
    for (const script of [adminRoutes, privateRun, invitations]) await script(coordinator, ask, see);
    await participantRoutes(coordinator, ask, uploaded.model);
  } finally {
    await coordinator.stop();
  }
}
