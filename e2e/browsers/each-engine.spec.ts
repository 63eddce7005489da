import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { isFinished } from '../../tests/support/coordinator.ts';
import { csvOf, patients, picture, pictureFiles, xlsxOf, zipOf } from '../../tests/support/own-files.ts';
import { ENGINES } from './engines.ts';
import { expect, personAt, test } from './fixtures.ts';

const TABLES = { ...parse(readFileSync('examples/own-tables.yaml', 'utf8')), minClients: 1 };
const PICTURES = {
  data: { schema: { kind: 'images', width: 8, height: 8, channels: 3, classes: ['left', 'top'] } },
  model: 'mlp',
  minClients: 1,
  rounds: 15,
};
const DROP = 'Drop your files here';

/** As large as a phone's: 24 million pixels, dark at the top. */
const photo = () =>
  picture(2, 2, (_, y) => (y < 0.5 ? [0, 0, 0, 255] : [255, 255, 255, 255]))
    .resize(6000, 4000, { kernel: 'nearest', fit: 'fill' })
    .jpeg()
    .toBuffer();

for (const engine of Object.keys(ENGINES)) {
  test(`${engine} trains on its own table, stays one client over a reload, and tries the export`, async ({
    coordinator,
    people,
  }) => {
    const person = people[engine];
    const run = await coordinator.api('POST', '/api/runs', TABLES);
    await person.open(run.joinUrl);
    await person.give(DROP, 'ward.xlsx', xlsxOf({ Patients: patients(3000) }));
    await person.sees('3,000 rows');
    await person.press('Remember on this device');
    await person.sees('This browser keeps a copy of your files');
    await person.press('Join with this data');
    await person.sees('This tab trains on 2,400 examples');
    await person.reload();
    await person.sees('This tab trains on 2,400 examples');
    await coordinator.api('POST', `/api/runs/${run.id}/start`);
    expect((await coordinator.untilRun(run.id, isFinished)).accuracy).toBeGreaterThan(0.9);
    expect(await coordinator.clients(run.id)).toMatchObject([{ uploads: TABLES.rounds, problem: null }]);

    await person.open(`${coordinator.origin}/try`);
    await person.give('Drop an exported model here', 'model.zip', await coordinator.exported(run.id));
    await person.fill('age', '79');
    await person.press('Predict');
    await expect
      .poll(() => person.evaluate(() => document.querySelector('[data-testid=guess]')?.textContent))
      .toBe('ill');
  });

  test(`${engine} reads every kind of table and text at a realistic size`, async ({
    coordinator,
    people,
  }) => {
    const person = people[engine];
    await person.open((await coordinator.api('POST', '/api/runs', TABLES)).joinUrl);
    for (const [name, rows, pack] of [
      ['large.csv', 100_000, csvOf],
      ['large.xlsx', 20_000, (table) => xlsxOf({ Patients: table })],
      ['large.csv.gz', 50_000, (table) => gzipSync(csvOf(table))],
      ['large.zip', 40_000, (table) => zipOf({ 'a.csv': csvOf(table) })],
      ['zipped-workbook.zip', 5000, (table) => zipOf({ 'a.xlsx': xlsxOf({ Patients: table }) })],
      ['utf-16.txt', 30_000, (table) => Buffer.from(`\ufeff${csvOf(table, '\t')}`, 'utf16le')],
    ]) {
      await person.give(DROP, name, pack(patients(rows)));
      await person.sees(`${rows.toLocaleString('en')} rows`);
    }
    const text = { data: { schema: { kind: 'text', alphabet: 'abc', length: 20 } } };
    await person.open((await coordinator.api('POST', '/api/runs', text)).joinUrl);
    await person.give(DROP, 'book.txt', 'abc'.repeat(400_000));
    await person.sees(/\d{2,3},\d{3} examples/);
  });

  test(`${engine} trains on its own pictures, and the model knows them in every form`, async ({
    coordinator,
    people,
  }) => {
    const person = people[engine];
    const files = { ...(await pictureFiles(40)), 'top/photo.jpg': await photo() };
    const run = await coordinator.startRun(PICTURES);
    await person.open(run.joinUrl);
    await person.give(DROP, 'pictures.zip', zipOf(files));
    await person.sees('281 images');
    await person.press('Join with this data');
    expect((await coordinator.untilRun(run.id, isFinished)).accuracy).toBe(1);
    await person.sees('The run has finished');
    for (const name of ['top/turned.jpeg', 'left/clear.png', 'top/photo.jpg', 'left/WIDE.JPG']) {
      await person.give('Try the model', name.replace('/', '-'), files[name]);
      await expect
        .poll(() => person.evaluate(() => document.querySelector('[data-testid=guess]')?.textContent), name)
        .toBe(name.split('/')[0]);
    }
  });

  test(`${engine} creates a run in the dashboard, and follows it live`, async ({ coordinator, people }) => {
    const person = people[engine];
    await person.open(coordinator.dashboardUrl);
    await person.press('New run');
    await person.press('Create run');
    await person.press('Start');
    await person.sees('Waiting for clients');
    const [run] = await coordinator.api('GET', '/api/runs');
    await coordinator.api('POST', `/api/runs/${run.id}/headless`, { count: run.config.minClients });
    await coordinator.untilRun(run.id, ({ round }) => round >= 2);
    const { round } = await coordinator.api('POST', `/api/runs/${run.id}/stop`);
    await person.sees(`${round} of ${run.config.rounds}`);
    await expect
      .poll(() => person.evaluate(() => document.querySelectorAll('.recharts-line-curve').length))
      .toBeGreaterThan(0);
  });
}

test('Firefox that resists fingerprinting is told that it cannot read pictures, and still trains on a table', async ({
  coordinator,
  folder,
}) => {
  const person = personAt(await ENGINES.Firefox({ 'privacy.resistFingerprinting': true }), folder);
  try {
    await person.open((await coordinator.startRun(PICTURES)).joinUrl);
    await person.give(DROP, 'pictures.zip', zipOf(await pictureFiles()));
    await person.sees('This browser hides the pixels of images');
    expect(await person.text()).not.toMatch(/Join with this data|remove it/);

    await person.open((await coordinator.startRun(TABLES)).joinUrl);
    await person.give(DROP, 'ward.csv', csvOf(patients(100)));
    await person.press('Join with this data');
    await person.sees(`This tab sent ${TABLES.rounds} updates`);
  } finally {
    await person.close();
  }
});
