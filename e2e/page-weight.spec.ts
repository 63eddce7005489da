import { button, ENDLESS, expect, expectUsable, test } from './support/pages.ts';

test.use({ sharesCoordinator: true });

test('the join page is usable on little JavaScript, and then fetches only its own backend', async ({
  coordinator,
  context,
  page,
}) => {
  const { id, joinUrl } = await coordinator.startRun(ENDLESS);
  const responses = [];
  context.on('response', (response) => /\.(js|wasm)$/.test(response.url()) && responses.push(response));
  const fetched = async () => (await Promise.all(responses.map((response) => response.text()))).join();

  await page.goto(joinUrl);
  await expect(button(page, 'Join this run')).toBeEnabled();
  const bytes = responses.reduce((sum, response) => sum + Number(response.headers()['content-length']), 0);
  expect(bytes).toBeGreaterThan(10_000);
  expect(bytes).toBeLessThan(150_000);
  expect((await fetched()).includes('_tfengine')).toBe(false);

  await button(page, 'Join this run').click();
  await coordinator.untilRun(id, ({ round }) => round >= 1);
  const code = await fetched();
  expect(['_tfengine', 'WASM_HAS_SIMD', 'WEBGPU_CPU_FORWARD'].map((mark) => code.includes(mark))).toEqual([
    true,
    true,
    false,
  ]);
  for (const response of responses) {
    expect(response.headers(), response.url()).toMatchObject({
      'content-encoding': 'br',
      'cache-control': expect.stringContaining('immutable'),
    });
  }
  const overPlainHttp = await fetch(joinUrl, { headers: { 'accept-encoding': 'gzip, deflate' } });
  expect(Object.fromEntries(overPlainHttp.headers)).toMatchObject({
    'content-encoding': 'gzip',
    'cache-control': 'no-cache',
  });
});

test('a visitor can measure their device without joining', async ({ coordinator, page }) => {
  const { id, joinUrl } = await coordinator.startRun(ENDLESS);
  await page.goto(joinUrl);
  await button(page, 'Measure this device').click();
  await expect(page.getByText(/WebAssembly: [\d.]+ ms a step, [\d,]+ examples a second/)).toBeVisible();
  await expect(
    page.getByText('WebGPU: not measured, because there is only a software adapter'),
  ).toBeVisible();
  await expectUsable(page);
  expect(await coordinator.clients(id)).toEqual([]);
});
