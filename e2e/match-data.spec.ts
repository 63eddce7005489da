import { readFileSync } from 'node:fs';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { parse } from 'yaml';
import { csvOf, patients, picture, zipOf } from '../tests/support/own-files.ts';
import { button, expect, expectUsable, giveFile, openDashboard, region, test } from './support/pages.ts';

test.use({ sharesCoordinator: true });

const RUN = parse(readFileSync('examples/own-tables.yaml', 'utf8'));
const counts = (page) => page.getByRole('list', { name: 'Counts' }).getByRole('listitem');

test('a site matches its own names and labels to the run, and joins', async ({ coordinator, page }) => {
  const run = await coordinator.startRun({ ...RUN, minClients: 1, rounds: 2 });
  await page.goto(run.joinUrl);
  const [template] = await Promise.all([
    page.waitForEvent('download'),
    button(page, 'Download an empty template').click(),
  ]);
  expect(readFileSync(await template.path(), 'utf8')).toBe(
    '\ufeff"age","smoker","ward","weight","stage"\r\n',
  );

  const rows = patients(40)
    .slice(1)
    .map(([, age, smoker, ward, , stage]) => [
      age,
      smoker,
      ward.replace('east', 'Ost'),
      stage ? 'krank' : '0',
    ]);
  const odd = [
    ['alt', 'no', 'north', '0'],
    [50, 'no', 'north', '<b>offen</b>'],
  ];
  await giveFile(page, 'station.csv', csvOf([['Alter', 'smoker', 'ward', 'stage'], ...rows, ...odd]));
  await expect(page.getByRole('alert')).toContainText(
    /has no column "age", "weight".*"<b>offen<\/b>" is not one of/s,
  );
  await expectUsable(page);
  for (const [question, label] of [
    ["The run's column “age” is your", 'Alter'],
    ["The run's column “weight” is your", 'I have no such column'],
    ['Your label “krank” is', 'ill'],
    ['Your label “<b>offen</b>” is', 'Leave these examples out'],
    ['Your value “Ost” of “ward” is', 'east'],
  ])
    await page.getByLabel(question).selectOption({ label });
  await expect(page.getByRole('alert')).toContainText(
    /^station\.csv, row 42, column "age": "alt" is not a number.*set “Faulty examples”/s,
  );
  await page.getByLabel('Faulty examples').selectOption('Leave out');
  const ill = rows.filter((cells) => cells[3] === 'krank').length;
  await expect(counts(page)).toHaveText(['40 rows', `healthy: ${40 - ill}`, `ill: ${ill}`]);
  await expect(region(page, 'The first rows')).not.toContainText('Ost');
  await button(page, 'Join with this data').click();
  await expect.poll(async () => (await coordinator.run(run.id)).status).toBe('finished');
});

test("a sample's texts, times and missing values reach the run's schema", async ({ coordinator, page }) => {
  const each = (make) => Array.from({ length: 24 }, (_, row) => make(row));
  const columnData = [
    {
      name: 'complaint',
      data: each((row) => `Number ${row} has a ${row % 2 ? 'sore throat' : 'broken arm'} today`),
    },
    { name: 'arrival', data: each((row) => `${8 + (row % 9)}:30`) },
    { name: 'pulse', data: each((row) => (row % 7 ? 60 + ((row * 7) % 11) : -999)) },
    { name: 'clinic', data: each((row) => (row % 2 ? 'throat' : 'bones')) },
  ];
  await openDashboard(page, coordinator, '/new');
  await page.getByRole('radio', { name: 'Tables' }).check();
  await giveFile(page, 'sample.parquet', new Uint8Array(parquetWriteBuffer({ columnData })));
  const notes = page.getByRole('list', { name: 'Notes on the files' });
  await expect(notes).toContainText('list it in “Missing values”');
  await page.getByText('How to read it').click();
  await page.getByLabel('Missing values').fill('-999');
  await page.getByLabel('Missing values').press('Enter');
  await expect(notes).not.toContainText('-999');
  await button(page, 'Create run').click();
  await expect(button(page, 'Start')).toBeVisible();
  const [{ config }] = await coordinator.api('GET', '/api/runs');
  expect(config.data.schema).toMatchObject({
    missing: ['-999'],
    columns: [{ type: 'text', buckets: 2048 }, { type: 'time' }, { type: 'number' }, { type: 'class' }],
  });
});

test('TIFF pictures in training and test folders are read in the page', async ({ coordinator, page }) => {
  const tiff = await picture(4, 4, () => [200, 90, 40, 255])
    .tiff({ compression: 'deflate' })
    .toBuffer();
  const schema = { kind: 'images', width: 4, height: 4, channels: 3, classes: ['cat', 'dog'] };
  await page.goto((await coordinator.startRun({ data: { schema }, model: 'mlp' })).joinUrl);
  await giveFile(
    page,
    'a.zip',
    zipOf({ 'train/cat/1.tif': tiff, 'train/dog/1.tif': tiff, 'test/dog/2.tif': tiff }),
  );
  await expect(counts(page)).toHaveText(['2 images, and 1 for testing', 'cat: 1', 'dog: 1']);
});
