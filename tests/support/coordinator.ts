import { setTimeout as sleep } from 'node:timers/promises';
import { startCommand } from './command.ts';
import { scratchFolder } from './scratch.ts';

export const TOKEN = 'test-admin-token';

export const isFinished = ({ status }) => status === 'finished';

/** Polls until `probe` gives something truthy, and returns that. */
export async function until(what, probe, seconds = 50) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    const found = await probe();
    if (found) return found;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await sleep(40);
  }
}

/** The admin routes at an address. */
export function adminOf(origin) {
  const request = (method, path, body = undefined) =>
    fetch(origin + path, {
      method,
      headers: { authorization: `Bearer ${TOKEN}`, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
    });

  /** An admin route's JSON. Throws where the route refuses. */
  async function api(method, path, body = undefined) {
    const response = await request(method, path, body);
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${await response.text()}`);
    return response.json();
  }

  const run = (id) => api('GET', `/api/runs/${id}`);
  return {
    origin,
    dashboardUrl: `${origin}/admin#token=${TOKEN}`,
    request,
    api,
    run,
    clients: (id) => api('GET', `/api/runs/${id}/clients`),
    /** The zip file of a run's latest model. */
    exported: async (id) =>
      new Uint8Array(await (await request('GET', `/api/runs/${id}/export`)).arrayBuffer()),
    /** Creates a run from a run file's contents, and starts it. */
    async startRun(runFile) {
      const { id } = await api('POST', '/api/runs', runFile);
      return api('POST', `/api/runs/${id}/start`);
    },
    /** Resolves with the run once `test` holds for it. */
    untilRun: (id, test, seconds = undefined) =>
      until(`run ${id} to satisfy ${test}`, () => run(id).then((detail) => test(detail) && detail), seconds),
  };
}

/** Runs `tabflock serve` on a free loopback port. Without `state` it gets a scratch folder of its own. */
export async function serve({ args = [], state = undefined, port = 0, env = {} } = {}) {
  const scratch = state ? undefined : scratchFolder();
  const place = args.includes('--database-url') ? [] : ['--state', state ?? scratch.path];
  const command = startCommand(['serve', '--port', String(port), ...place, '--drain-seconds', '0', ...args], {
    env: { TABFLOCK_ADMIN_TOKEN: TOKEN, ...env },
  });
  const origin = await until('the coordinator to listen', () => {
    if (command.child.exitCode !== null) throw new Error(`The coordinator exited: ${command.output.stderr}`);
    return /Dashboard: +(\S+)\/admin/.exec(command.output.stdout)?.[1];
  }).catch(async (error) => {
    await command.stop('SIGKILL');
    throw error;
  });

  return {
    ...adminOf(origin),
    pid: command.child.pid,
    output: command.output,
    async stop(signal = 'SIGTERM') {
      const result = await command.stop(signal);
      scratch?.remove();
      return result;
    },
  };
}
