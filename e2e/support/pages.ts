import AxeBuilder from '@axe-core/playwright';
import { test as base, expect } from './fixtures.ts';
import { serveRestartable } from './restartable.ts';

export { expect };

/** A run on tiny data that one client can carry, and that outlasts any test. */
export const ENDLESS = {
  name: 'Stripes',
  data: { source: 'stripes', clients: 4 },
  rounds: 10_000,
  clientsPerRound: 4,
  minClients: 1,
  intervalSeconds: 0.2,
};

/** The coordinator also serves `stripes` and can be restarted, and an error in the page fails the test. */
export const test = base.extend({
  /** Further arguments of `serve`. */
  serveWith: [[], { option: true }],
  /** Saves starting a coordinator for each test. The runs of earlier tests are still listed, as stopped. */
  sharesCoordinator: [false, { option: true }],
  sharedCoordinator: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      let started = null;
      await use(() => (started ??= serveRestartable()));
      await (await started)?.close();
    },
    { scope: 'worker' },
  ],
  coordinator: async ({ serveWith, sharesCoordinator, sharedCoordinator }, use) => {
    const isShared = sharesCoordinator && serveWith.length === 0;
    const coordinator = await (isShared ? sharedCoordinator() : serveRestartable(serveWith));
    await use(coordinator);
    await (isShared ? coordinator.stopRuns() : coordinator.close());
  },
  page: async ({ page }, use) => {
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => {
      // The browser logs every refused request, and tests cause those on purpose.
      const network = /^(Failed to load resource|WebSocket connection)/.test(message.text());
      if (message.type() === 'error' && !network) errors.push(message.text());
    });
    await use(page);
    expect(errors).toEqual([]);
  },
});

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const heading = (page, name) => page.getByRole('heading', { name, exact: true });
export const region = (page, name) => page.getByRole('region', { name, exact: true });

/** The value under a term in a list of figures. */
export const figure = (page, term) => page.locator(`dt:text-is("${term}") + dd`);

export function openDashboard(page, coordinator, path = '') {
  return page.goto(coordinator.dashboardUrl.replace('/admin', `/admin${path}`));
}

/** Checks the screen with axe and for sideways scroll: dark on a phone, then light on a desktop. */
export async function expectUsable(page) {
  for (const [colorScheme, width] of Object.entries({ dark: 390, light: 1280 })) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    await page.setViewportSize({ width, height: 800 });
    await expect.poll(() => page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
    // Legacy mode saves a blank page for each check, and differs only across frames.
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    const found = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    expect(found, `${colorScheme} at ${width} px`).toEqual([]);
  }
}

/** Gives one file to the first chooser inside `place`. */
export function giveFile(place, name, contents) {
  return place
    .locator('input[type=file]')
    .first()
    .setInputFiles({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(contents) });
}
