import { test as base } from '@playwright/test';
import { serve } from '../../tests/support/coordinator.ts';

export { expect } from '@playwright/test';
export { TOKEN } from '../../tests/support/coordinator.ts';

/** Adds `coordinator`: a real `tabflock serve` with no runs, for one test. */
export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  coordinator: async ({}, use) => {
    const coordinator = await serve();
    await use(coordinator);
    await coordinator.stop();
  },
});
