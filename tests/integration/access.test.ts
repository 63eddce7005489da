import { request as rawRequest } from 'node:http';
import { gzipSync } from 'node:zlib';
import { findRun, newSecret, readLink } from '@tabflock/client';
import { PROTOCOL_VERSION } from '@tabflock/core';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';
import { TOKEN, until } from '../support/coordinator.ts';
import { joinScripted, joinSession, openSocket } from '../support/participants.ts';
import { expectRefusal, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes('--log-level', 'debug', '--allow-origin', 'https://friend.example');
const { origin, api, startRun, untilRun } = coordinator;

const hello = (run, more) => ({
  protocol: PROTOCOL_VERSION,
  run: run.id,
  secret: newSecret(),
  watch: false,
  ...more,
});
const inviteOf = (link) => readLink(link).invite;

test('a run by invitation is hidden, and lets in only those with its own link', async () => {
  const [run, other] = await Promise.all([0, 1].map(() => startRun(stripesRun(2, { access: 'invite' }))));
  expect(await (await fetch(`${origin}/api/join`)).json()).toEqual([]);
  await expectRefusal(fetch(`${origin}/api/join/${run.id}`), 403, 'by invitation');
  for (const invite of [undefined, 'guess', inviteOf(other.joinUrl)])
    await expect(openSocket(origin, hello(run, { invite }))).rejects.toThrow('by invitation');
  const found = await findRun(run.joinUrl);
  joinSession(origin, found.run, { invite: found.invite });
  await api('POST', `/api/runs/${run.id}/headless`, { count: 1 });
  await untilRun(run.id, ({ status }) => status === 'finished');
});

test('a link has its seats, and revoking it sends away only those who came by it', async () => {
  const run = await startRun(stripesRun(3, { access: 'invite' }));
  const link = await api('POST', `/api/runs/${run.id}/invites`, { label: 'North', seats: 1 });
  const [invite, secret] = [inviteOf(link.url), newSecret()];
  const guest = joinSession(origin, run, { invite, secret });
  joinSession(origin, run, { invite: inviteOf(run.joinUrl) });
  await untilRun(run.id, ({ online }) => online === 2);
  await expect(openSocket(origin, hello(run, { invite }))).rejects.toThrow('every seat');

  expect(await api('DELETE', `/api/runs/${run.id}/invites/1`)).toMatchObject({ joined: 1, revoked: true });
  expect(await guest.done).toMatchObject({ phase: 'failed', problem: expect.stringContaining('revoked') });
  expect((await coordinator.run(run.id)).online).toBe(1);
  await expect(openSocket(origin, hello(run, { invite, secret }))).rejects.toThrow('revoked');
  const headers = { authorization: `Bearer ${secret}` };
  await expectRefusal(fetch(`${origin}/api/join/${run.id}/model`, { headers }), 403, 'revoked');
});

test('a client cannot speak for another by naming it', async () => {
  const run = await startRun(stripesRun(2));
  const [victim, forger] = [await joinScripted(origin, run), await joinScripted(origin, run)];
  const ticket = await victim.next('invite');
  forger.socket.emit('decline', { ...ticket, client: victim.client, reason: 'forged' });
  await until('the decline', async () => (await coordinator.clients(run.id))[1].problem === 'forged');
  expect((await victim.upload(ticket)).status).toBe(204);
});

test('pages on other origins, and names that only point here, are refused', async () => {
  await expectRefusal(
    fetch(`${origin}/api/join`, { headers: { origin: 'https://foe.example' } }),
    403,
    'foe.example',
  );
  const friendly = await fetch(`${origin}/api/join`, { headers: { origin: 'https://friend.example' } });
  expect(friendly.headers.get('access-control-allow-origin')).toBe('https://friend.example');
  const rebound = await new Promise((done) =>
    rawRequest(`${origin}/api/join`, { headers: { host: 'foe.example' } }, done).end(),
  );
  expect(rebound.resume().statusCode).toBe(403);
  const socket = io(`${origin}/admin`, {
    auth: { token: TOKEN },
    transports: ['websocket'],
    extraHeaders: { origin: 'https://foe.example' },
  });
  onTestFinished(() => void socket.disconnect());
  await expect(
    new Promise((resolve, reject) => socket.on('connect', resolve).on('connect_error', reject)),
  ).rejects.toMatchObject({ description: { message: 'Unexpected server response: 400' } });
});

test('every page has a policy that runs only its own scripts', async () => {
  for (const path of ['/', '/join/x', '/try', '/admin']) {
    const policy = (await fetch(origin + path)).headers.get('content-security-policy').split(';');
    expect(policy).toEqual(
      expect.arrayContaining([
        "default-src 'none'",
        "script-src 'self' 'wasm-unsafe-eval'",
        "frame-ancestors 'none'",
      ]),
    );
  }
});

test('no request names a file, or is unpacked on arrival', async () => {
  await expectRefusal(
    coordinator.request('POST', '/api/runs', { data: coordinator.stripes }),
    400,
    'sources',
  );
  for (const keys of [
    { model: `${coordinator.stripes}/model.json` },
    { devices: `${coordinator.stripes}/a.csv` },
  ])
    expect((await coordinator.request('POST', '/api/runs', stripesRun(2, keys))).status).toBe(400);
  expect((await fetch(`${origin}/assets/..%2f..%2fcli.js`)).ok).toBe(false);
  const headers = {
    authorization: `Bearer ${TOKEN}`,
    'content-encoding': 'gzip',
    'content-type': 'application/json',
  };
  await expectRefusal(
    fetch(`${origin}/api/runs`, { method: 'POST', headers, body: gzipSync('{}') }),
    415,
    'compressed',
  );
});

test('a page of another build is told to reload', async () => {
  const run = await startRun(stripesRun(2));
  expect(await joinSession(origin, run, { build: '/assets/older.js' }).done).toMatchObject({
    outdated: true,
  });
  await (await openSocket(`${origin}/admin`, { token: TOKEN, build: '/assets/older.js' })).next('outdated');
});

test('the log is JSON, and holds no token, secret or invitation', async () => {
  const run = await startRun(stripesRun(1, { access: 'invite' }));
  const [invite, secret] = [inviteOf(run.joinUrl), newSecret()];
  await fetch(`${origin}/api/runs?token=${TOKEN}`);
  await joinSession(origin, run, { invite, secret }).done;
  const { stdout, stderr } = coordinator.output;
  const lines = stderr
    .slice(0, stderr.lastIndexOf('\n'))
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ run: run.id, round: 1, level: 'debug' }));
  for (const hidden of [TOKEN, invite, secret]) expect(stdout + stderr).not.toContain(hidden);
});
