// Clients behind the proxies of schools and hospitals.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { serve, TOKEN, until } from '../support/coordinator.ts';
import { countingProxy } from '../support/counting-proxy.ts';
import { httpProxy, serveBehindProxy } from '../support/http-proxy.ts';
import { joinSession } from '../support/participants.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, startRun, untilRun, scratch, stripes } = coordinator;

async function proxyTo(target, options = {}) {
  const proxy = await httpProxy({ target, ...options });
  onTestFinished(proxy.close);
  return proxy;
}

const polls = ({ seen }) => seen.filter((line) => line.includes('transport=polling')).length;
const NO_PROXIES = {
  HTTP_PROXY: '',
  HTTPS_PROXY: '',
  NO_PROXY: '',
  http_proxy: '',
  https_proxy: '',
  no_proxy: '',
};
const command = (args, env = {}) =>
  runCommand(args, { env: { ...NO_PROXIES, TABFLOCK_ADMIN_TOKEN: TOKEN, ...env } });

describe('long polling', () => {
  test.each(['pass', 'refuse', 'drop', 'swallow'])(
    'a run gives the same model where the proxy would %s a WebSocket',
    async (webSocket) => {
      const proxy = await proxyTo(origin, { webSocket });
      const [run, direct] = await Promise.all([0, 1].map(() => startRun(stripesRun(1, { method: 'qsfl' }))));
      const views = await Promise.all([
        joinSession(proxy.origin, run).done,
        joinSession(origin, direct).done,
      ]);
      expect(views).toMatchObject([0, 1].map(() => ({ phase: 'ended', uploads: 3 })));
      expect((await coordinator.run(run.id)).modelHash).toBe((await coordinator.run(direct.id)).modelHash);
      expect(polls(proxy) > 0).toBe(webSocket !== 'pass');
      if (webSocket !== 'pass') expect(coordinator.output.stderr.match(/uses long polling/g)).toHaveLength(1);
    },
  );

  test('its bytes are counted with their headers, and its leaving is noticed', async () => {
    const counter = await countingProxy(origin);
    onTestFinished(counter.close);
    const proxy = await proxyTo(counter.origin, { webSocket: 'refuse' });
    const run = await startRun(stripesRun(2));
    const session = joinSession(proxy.origin, run);
    for (let turn = 0; turn < 20; turn++) {
      await untilRun(run.id, ({ online }) => online === 1 - (turn % 2));
      session[turn % 2 ? 'resume' : 'pause']();
    }
    await untilRun(run.id, ({ online }) => online === 1);
    const [{ bytesUp, bytesDown }] = await coordinator.clients(run.id);
    const { up, down } = counter.seen((path) => path.startsWith('/socket.io'));
    // The handshake comes before there is a client to count it for.
    expect((bytesUp + bytesDown) / (up + down)).toBeGreaterThan(0.8);
    expect((bytesUp + bytesDown) / (up + down)).toBeLessThanOrEqual(1);
    session.leave();
    await until('it to leave', async () => (await coordinator.clients(run.id))[0].state === 'left');
  });

  test('it counts against the limit on connections, whatever it does with TCP', async () => {
    const small = await serve({ args: ['--data', stripes, '--max-per-address', '2'] });
    onTestFinished(() => small.stop());
    const proxy = await proxyTo(small.origin, { webSocket: 'refuse' });
    const run = await small.startRun(stripesRun(5));
    const [first] = [joinSession(proxy.origin, run), joinSession(proxy.origin, run)];
    await small.untilRun(run.id, ({ online }) => online === 2);
    const third = joinSession(proxy.origin, run);
    await until('the refusal', () => third.view.problem?.includes('--max-per-address is 2'));
    first.leave();
    await until('room', () => third.view.phase === 'waiting');
  });

  test('where it is blocked too, the command and the organiser are told the cause', async () => {
    const proxy = await proxyTo(origin, { intercept: ({ url }) => url.includes('/socket.io/') && 403 });
    const run = await startRun(stripesRun(1));
    const { code, stderr } = await command(['join', `${proxy.origin}/join/${run.id}`]);
    const cause =
      'the coordinator is up, but a proxy or firewall blocks both WebSocket and long polling (status 403)';
    expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
    expect((await coordinator.run(run.id)).failures).toEqual([
      { reason: expect.stringContaining(cause), devices: 1 },
    ]);
  });
});

test("uploads shrink to fit a proxy's limit on bodies", async () => {
  const proxy = await proxyTo(origin, {
    intercept: ({ headers }) => Number(headers['content-length']) > 300_000 && 413,
  });
  const run = await startRun({ data: 'mnist', clientsPerRound: 1, rounds: 2 });
  expect(await joinSession(proxy.origin, run).done).toMatchObject({ phase: 'ended', uploads: 2 });
});

describe("the environment's proxy", () => {
  test.each(['pass', 'refuse'])('carries all of a command where it would %s a tunnel', async (webSocket) => {
    // The link names a port on which nothing listens, so only the proxy leads to the coordinator.
    const closed = await proxyTo(origin);
    closed.close();
    const password = `Basic ${btoa('me:p@ss')}`;
    const proxy = await proxyTo(origin, {
      webSocket,
      intercept: ({ headers }) => headers['proxy-authorization'] !== password && 407,
    });
    const env = { HTTP_PROXY: proxy.origin.replace('//', '//me:p%40ss@') };
    const run = await startRun(stripesRun(1));
    const link = `${closed.origin}/join/${run.id}`;
    expect(await command(['join', link], env)).toMatchObject({ code: 0 });
    expect(polls(proxy) > 0).toBe(webSocket === 'refuse');
    expect(await command(['export', link, '--out', join(scratch, webSocket)], env)).toMatchObject({
      code: 0,
    });

    const { stderr } = await command(['join', link], {
      HTTP_PROXY: env.HTTP_PROXY.replace('p%40ss', 'hush'),
    });
    expect(stderr).toMatch(/through the proxy at 127.0.0.1:\d+: .*407.*user name and password/);
    expect(stderr).not.toContain('hush');
  });

  test('tunnels HTTPS, whose certificate is still checked', async () => {
    const [state, file] = [join(scratch, 'secure'), join(scratch, 'run.json')];
    writeFileSync(file, JSON.stringify({ data: { source: stripes, clients: 1 }, rounds: 2 }));
    const secure = await serve({ state, args: ['--https', '--run', file] });
    onTestFinished(() => secure.stop());
    const proxy = await proxyTo(secure.origin);
    const env = { https_proxy: proxy.origin };
    expect((await command(['join', secure.origin], env)).stderr).toContain('NODE_EXTRA_CA_CERTS');
    proxy.seen.length = 0;
    const trusting = { ...env, NODE_EXTRA_CA_CERTS: join(state, 'certificate.pem') };
    expect(await command(['join', secure.origin], trusting)).toMatchObject({ code: 0 });
    // One for the WebSocket, and the others for transfers.
    expect(proxy.seen.length).toBeGreaterThan(1);
    expect(new Set(proxy.seen)).toEqual(new Set([`CONNECT ${new URL(secure.origin).host}`]));
  });

  test('that allows no tunnel to a port says so, and one that never answers ends the command', async () => {
    const [strict, silent] = [
      await proxyTo(origin, { webSocket: 'refuse' }),
      await proxyTo(origin, { intercept: () => new Promise(() => {}) }),
    ];
    const secure = origin.replace('http', 'https');
    const outcomes = await Promise.all([
      command(['join', secure], { HTTPS_PROXY: strict.origin }),
      command(['join', secure], { HTTPS_PROXY: silent.origin }),
      command(['export', origin], { HTTP_PROXY: silent.origin }),
    ]);
    expect(outcomes).toMatchObject(
      ['or serve on 443', 'there was no answer', 'there was no answer'].map((cause) => ({
        code: 1,
        stderr: expect.stringContaining(cause),
      })),
    );
  });

  test('is named where it fails, and passed by under NO_PROXY', async () => {
    const proxy = await proxyTo(origin, { intercept: () => 503 });
    const run = await startRun(stripesRun(1));
    const { stderr } = await command(['join', run.joinUrl], { HTTP_PROXY: proxy.origin });
    expect(stderr).toMatch(/through the proxy at .* status 503.* add 127.0.0.1 to NO_PROXY/);
    const env = { HTTP_PROXY: proxy.origin, NO_PROXY: 'localhost,127.0.0.0/8' };
    expect(await command(['join', run.joinUrl], env)).toMatchObject({ code: 0 });
    expect(proxy.seen).toHaveLength(1);
  });
});

describe('a sub-path', () => {
  test.each(['', '/a/flock'])('is in every link, and works where the proxy strips "%s"', async (strip) => {
    const behind = await serveBehindProxy('/a/flock/', { strip }, ['--data', stripes]);
    onTestFinished(behind.stop);
    const run = await behind.startRun(stripesRun(2, { access: 'invite' }));
    expect(run.joinUrl).toMatch(`${behind.proxy.origin}/a/flock/join/${run.id}#invite=`);
    await behind.api('POST', `/api/runs/${run.id}/headless`, { count: 1 });
    expect(await command(['join', run.joinUrl])).toMatchObject({ code: 0 });
    await behind.untilRun(run.id, isFinished);
    const backup = ['backup', behind.dashboardUrl, '--out', join(scratch, `${strip.length}.db`)];
    expect(await command(backup)).toMatchObject({ code: 0 });
    for (const path of ['', '/', '/admin/runs/x'])
      expect(await (await fetch(behind.origin + path)).text()).toContain('src="/a/flock/assets/');
    expect((await behind.api('GET', '/api/openapi.json')).servers).toEqual([{ url: '/a/flock' }]);
    expect(behind.proxy.seen.filter((line) => !line.includes(' /a/flock'))).toEqual([]);
    expect(polls(behind.proxy)).toBe(0);
  });

  test.each([
    ['/admin', 'uses /admin itself'],
    ['/a/join/b', 'uses /join itself'],
    ['/api', 'uses /api itself'],
    ['/a?b=1', 'no "?"'],
    ['/a&b', 'may hold only'],
  ])('%s is refused', async (path, cause) => {
    const { code, stderr } = await command([
      'serve',
      '--port',
      '0',
      '--public-url',
      `https://a.example${path}`,
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
  });
});
