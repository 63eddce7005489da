import { dense, filesOf, layer } from '../packages/training/src/testing/keras-files.ts';
import { pictureFiles, zipOf } from '../tests/support/own-files.ts';
import { button, expect, giveFile, openDashboard, region, test } from './support/pages.ts';

test.use({ sharesCoordinator: true });

test('an uploaded model learns from a zip file of pictures, and is tried from the dashboard', async ({
  coordinator,
  page,
  context,
}) => {
  const files = await pictureFiles(5);
  const layers = [
    layer('InputLayer', 'in', { batch_shape: [null, 4, 4, 3] }),
    layer('Flatten', 'flat'),
    dense('out', 2, { activation: 'softmax' }),
  ];
  await openDashboard(page, coordinator, '/new');
  await page.getByRole('radio', { name: 'Images' }).check();
  await page.getByLabel('Classes').fill('left | top');
  await page.getByLabel('Network').selectOption('own');
  await giveFile(region(page, 'Model'), 'model.json', '{"format":"graph-model"}');
  await expect(page.getByRole('alert')).toContainText('it is a graph model');
  await giveFile(region(page, 'Model'), 'net.zip', zipOf(filesOf(layer('Sequential', 'net', { layers }))));
  await expect(page.getByLabel('Width')).toHaveValue('4');
  await page.getByLabel('Minimum online').fill('1');
  await page.getByLabel('Rounds', { exact: true }).fill('15');
  await button(page, 'Create run').click();
  await button(page, 'Start').click();
  const [run] = await coordinator.api('GET', '/api/runs');

  const tab = await context.newPage();
  await tab.goto(run.joinUrl);
  await giveFile(tab, 'pictures.zip', zipOf(files));
  await expect(tab.getByRole('list', { name: 'Counts' }).getByRole('listitem')).toHaveText([
    '35 images',
    'left: 20',
    'top: 15',
  ]);
  await button(tab, 'Join with this data').click();
  expect((await coordinator.untilRun(run.id, ({ status }) => status === 'finished')).accuracy).toBe(1);

  await page.getByRole('link', { name: 'Try the model' }).click();
  for (const name of ['top/turned.jpeg', 'left/clear.png']) {
    await giveFile(region(page, 'Try the model'), 'picture', files[name]);
    await expect(page.getByTestId('guess')).toHaveText(name.split('/')[0]);
  }
});

test('a tab trains the character LSTM on its own text, and predicts the next letter', async ({
  coordinator,
  page,
}) => {
  const schema = { kind: 'text', alphabet: 'abc', length: 3 };
  const run = await coordinator.startRun({ data: { schema }, minClients: 1, rounds: 6 });
  await page.goto(run.joinUrl);
  await giveFile(page, 'song.txt', 'abc'.repeat(100));
  await button(page, 'Join with this data').click();
  await expect(page.locator('main')).toHaveAttribute('data-phase', 'ended');
  await page.getByLabel('The start of a text').fill('cab');
  await button(page, 'Predict').click();
  await expect(page.getByTestId('guess')).toHaveText('c');
});
