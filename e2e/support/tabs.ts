import { expect } from '@playwright/test';

/** Opens a tab that joins at once, and waits until it has its client number. */
export async function joinInTab(context, run, query = '') {
  const tab = await context.newPage();
  await tab.goto(`${run.joinUrl}?auto=1${query}`);
  await expect(tab.locator('main')).toHaveAttribute('data-client', /\d/, { timeout: 60_000 });
  return tab;
}
