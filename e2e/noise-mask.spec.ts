import { openWithModule } from '../tests/support/bundle.ts';
import { rebuild } from './subjects/noise-mask.ts';
import { expect, test } from './support/fixtures.ts';

const SEED_BYTES = 4;

test("Node rebuilds Chromium's noise ⊙ mask bit for bit", async ({ page }) => {
  await openWithModule(page, 'e2e/subjects/noise-mask.ts');
  for (const [name, otherwise] of Object.entries({ fedmrn: 0, fedmrns: -1 })) {
    for (const noise of ['uniform', 'gaussian', 'two-point']) {
      const sent = await page.evaluate((method) => globalThis.subject.client(method), { name, noise });
      const isSet = (bit) => (sent.payload[SEED_BYTES + (bit >> 3)] >> (bit & 7)) & 1;
      const masked = sent.noise.map((value, bit) => 0 + value * (isSet(bit) ? 1 : otherwise));
      expect(masked.filter((value, bit) => value === sent.noise[bit]).length).toBeGreaterThan(100);
      expect(rebuild({ name, noise }, sent.payload)).toEqual(masked);
    }
  }
});
