import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { freePort } from '../scripts/free-port.js';
import { until } from '../tests/support/coordinator.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { linkPackages } from '../tests/support/link-packages.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { ENDLESS } from './support/pages.ts';
import { SLOW } from './support/slow.ts';

/** A copy of the source that the test may edit. Libraries are linked, and workspaces lead into the copy. */
function copyCheckout(to) {
  const filter = (path) => !path.includes('node_modules');
  for (const path of [
    'apps',
    'packages',
    'scripts',
    'public',
    'dist/web',
    'package.json',
    'tsconfig.base.json',
  ])
    cpSync(path, join(to, path), { recursive: true, filter });
  linkPackages(to);
}

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  dev: async ({}, use) => {
    const scratch = scratchFolder();
    const inCopy = (path) => join(scratch.path, path);
    copyCheckout(scratch.path);
    const data = { source: writeStripes(inCopy('stripes')), clients: 4 };
    writeFileSync(inCopy('run.json'), JSON.stringify({ ...ENDLESS, data, method: 'fedasync' }));
    const port = await freePort();
    const args = ['--port', port, '--run', 'run.json', '--plugin', resolve('examples/plugin/fedasync.js')];
    const child = spawn(process.execPath, ['scripts/dev.js', ...args], {
      cwd: scratch.path,
      env: { ...process.env, TABFLOCK_ADMIN_TOKEN: '' },
    });
    // The coordinator shares its standard error, so this waits for both.
    const closed = once(child, 'close');
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => {
        output += text;
      });
    await use({
      origin: `http://127.0.0.1:${port}`,
      inCopy,
      edit: (path, from, to) =>
        writeFileSync(inCopy(path), readFileSync(inCopy(path), 'utf8').replace(from, to)),
      /** Waits for a match in what it has printed since the last match. */
      async printed(pattern) {
        const match = await until(pattern, () => pattern.exec(output), 120);
        output = output.slice(match.index + match[0].length);
        return match;
      },
      interrupt: () => child.kill('SIGINT') && closed,
    });
    child.kill('SIGINT');
    await closed;
    if (test.info().status !== 'passed') console.log(output);
    scratch.remove();
  },
});

test(
  'npm run dev reloads components, restarts the coordinator and rebuilds kernels',
  SLOW,
  async ({ dev, page, context }) => {
    test.setTimeout(400_000);
    const slowly = { timeout: 120_000 };
    const LINKS = /Join: +(\S+)\s+Dashboard: +(\S+)#token=(\S+)\n/;
    const [, joinUrl, dashboardUrl, token] = await dev.printed(LINKS);
    expect([new URL(joinUrl).origin, dashboardUrl]).toEqual([dev.origin, `${dev.origin}/admin`]);
    const id = joinUrl.split('/').at(-1);
    const get = (path) => fetch(dev.origin + path, { headers: { authorization: `Bearer ${token}` } });
    const run = async () => (await get(`/api/runs/${id}`)).json();

    await test.step('a tab trains', async () => {
      await page.goto(`${joinUrl}?auto=1`);
      await expect.poll(async () => (await run()).accuracy ?? 0, slowly).toBeGreaterThan(0.9);
    });

    await test.step('the other pages and the SDK are served, and the state is not', async () => {
      const dashboard = await context.newPage();
      await dashboard.goto(`${dashboardUrl}/runs/${id}#token=${token}`);
      await expect(dashboard.getByRole('heading', { name: ENDLESS.name })).toBeVisible(slowly);
      await dashboard.close();
      expect(await (await get('/try')).text()).toContain('/src/join/try.tsx');
      expect(await (await get('/sdk/tabflock.js')).text()).toContain('registerPlugin');
      const [stored] = readdirSync(dev.inCopy('.tabflock/dev/state'));
      expect((await get(`/@fs/${dev.inCopy(`.tabflock/dev/state/${stored}`)}`)).status).toBe(403);
    });

    await test.step('an edit to a component shows without a reload', async () => {
      await page.evaluate('window.isSamePage = true');
      dev.edit('apps/web/src/join/parts/frame.tsx', '{children}', '<p>Edited</p>{children}');
      await expect(page.getByText('Edited')).toBeVisible(slowly);
      expect(await page.evaluate('window.isSamePage')).toBe(true);
    });

    await test.step('a compile error is shown, and its fix restarts the coordinator', async () => {
      appendFileSync(dev.inCopy('apps/cli/src/main.ts'), 'const broken = ;');
      await dev.printed(/const broken/);
      expect((await run()).status).toBe('running');
      dev.edit('apps/cli/src/main.ts', 'const broken = ;', "console.log('The new code ends');");
      expect((await dev.printed(LINKS)).slice(1)).toEqual([joinUrl, dashboardUrl, token]);
      const { round } = await run();
      await expect.poll(async () => (await run()).round, slowly).toBeGreaterThan(round + 1);
      await page.close();
    });

    await test.step('an edit to a kernel is compiled', async () => {
      const generated = () => readFileSync(dev.inCopy('packages/kernels/generated/modules.ts'), 'utf8');
      const before = generated();
      appendFileSync(
        dev.inCopy('packages/kernels/assembly/index.ts'),
        'export function seven(): i32 { return 7; }',
      );
      await dev.printed(/The new code ends/);
      await dev.printed(LINKS);
      expect(generated()).not.toBe(before);
    });

    expect(await dev.interrupt()).toEqual([0, null]);
    await expect(get('/healthz')).rejects.toThrow();
    expect(readdirSync(dev.inCopy('.tabflock/dev'))).toEqual(['state']);
  },
);
