// Counts how often the page and its workers read a participant's file. Every parse begins with a read.

import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { csvOf, patients, zipOf } from '../tests/support/own-files.ts';
import { button, expect, giveFile, test } from './support/pages.ts';
import { SLOW } from './support/slow.ts';

const WAITING = { ...parse(readFileSync('examples/own-tables.yaml', 'utf8')), minClients: 3 };
const ZIP = zipOf({ 'ward.csv': csvOf(patients(150)) });

const spy = (place) => `{
  const read = Blob.prototype.arrayBuffer;
  Blob.prototype.arrayBuffer = function () {
    if (this.size === ${ZIP.length}) new BroadcastChannel('reads').postMessage('${place}');
    return read.call(this);
  };
}`;

/** Gives the places that have read the file since the page was loaded. */
async function spyOnReads(page) {
  await page.addInitScript(
    `${spy('page')} self.reads = []; self.channel = new BroadcastChannel('reads'); channel.onmessage = ({ data }) => reads.push(data);`,
  );
  await page.context().route('**/assets/{reader,training}-worker-*.js', async (route) =>
    route.fulfill({
      contentType: 'text/javascript',
      body: spy('worker') + (await (await route.fetch()).text()),
    }),
  );
  return () => page.evaluate('reads');
}

const isReady = (page) => expect(page.getByText('This tab trains on 120 examples')).toBeVisible();

test(
  'one parse serves the preview, joining, trying again and a renewed identity',
  SLOW,
  async ({ context, coordinator, page }) => {
    const { id, joinUrl } = await coordinator.startRun(WAITING);
    const reads = await spyOnReads(page);
    await page.goto(joinUrl);
    await giveFile(page, 'wards.zip', ZIP);
    await context.route('**/assets/*.wasm', (route) => route.abort());
    await button(page, 'Join with this data').click();
    await expect(page.getByRole('alert')).toContainText('WebAssembly cannot be used');
    await context.unroute('**/assets/*.wasm');
    await button(page, 'Try again').click();
    await isReady(page);

    const copy = await context.newPage();
    await copy.addInitScript(
      ([key, value]) => sessionStorage.setItem(key, value),
      [
        `tabflock:client:${id}`,
        await page.evaluate((key) => sessionStorage.getItem(key), `tabflock:client:${id}`),
      ],
    );
    await copy.goto(joinUrl);
    await giveFile(copy, 'other.csv', csvOf(patients(50, 2)));
    await button(copy, 'Join with this data').click();
    await expect(page.getByText('A copy of this tab took over its place')).toBeVisible();
    await isReady(page);
    expect(await reads()).toEqual(['worker']);
  },
);

test('remembering copies the file once, and a reload parses it once', SLOW, async ({ coordinator, page }) => {
  const reads = await spyOnReads(page);
  await page.goto((await coordinator.startRun(WAITING)).joinUrl);
  await giveFile(page, 'wards.zip', ZIP);
  await button(page, 'Remember on this device').click();
  await expect(button(page, 'Forget my files')).toBeVisible();
  await button(page, 'Join with this data').click();
  await isReady(page);
  expect.soft(await reads()).toEqual(['worker', 'page']);
  await page.reload();
  await isReady(page);
  expect(await reads()).toEqual(['worker']);
});

test(
  "a reload brings back this tab's file, though another tab stored one of the same name and size",
  SLOW,
  async ({ context, coordinator, page }) => {
    const { joinUrl } = await coordinator.startRun(WAITING);
    const [ours, theirs] = [150, 100].map((rows) => csvOf(patients(rows)).padEnd(20_000, '\n'));
    expect(theirs).toHaveLength(ours.length);
    const other = await context.newPage();
    const tabs = [
      [other, theirs],
      [page, ours],
    ];
    for (const [tab, contents] of tabs) {
      await tab.goto(joinUrl);
      await giveFile(tab, 'ward.csv', contents);
      await expect(button(tab, 'Remember on this device')).toBeVisible();
    }
    for (const tab of [page, other]) {
      await button(tab, 'Remember on this device').click();
      await expect(button(tab, 'Forget my files')).toBeVisible();
    }
    await button(page, 'Join with this data').click();
    await isReady(page);
    await page.reload();
    await isReady(page);
  },
);
