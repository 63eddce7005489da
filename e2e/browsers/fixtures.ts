import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { serve, until } from '../../tests/support/coordinator.ts';
import { scratchFolder } from '../../tests/support/scratch.ts';
import { ENGINES } from './engines.ts';

export { expect };

/** What a person does in a tab. Each step waits until it can be done. */
export function personAt(tab, folder) {
  // biome-ignore lint/performance/useDomNodeTextContent: only what is on show counts
  const text = () => tab.evaluate(() => document.body.innerText);
  async function present(xpath) {
    const exists = (path) => document.evaluate(`boolean(${path})`, document).booleanValue;
    await until(xpath, () => tab.evaluate(exists, xpath)).catch(async (error) => {
      throw new Error(`${error.message}. The page says:\n${await text()}`);
    });
    return xpath;
  }
  return {
    ...tab,
    text,
    async open(url) {
      // An address that differs only in its fragment would load nothing.
      await tab.goto('about:blank');
      await tab.goto(url);
    },
    sees: (words) => expect.poll(text).toMatch(words),
    press: async (name) => tab.click(await present(`(//button|//a|//label)[normalize-space()="${name}"]`)),
    fill: async (label, value) =>
      tab.type(await present(`//*[@id=//label[normalize-space()="${label}"]/@for]`), value),
    /** To the first file chooser in the part of the page with that label. */
    async give(place, name, contents) {
      const file = join(folder, name);
      writeFileSync(file, contents);
      await tab.choose(await present(`//*[@aria-label="${place}"]//input[@type="file"]`), file);
    },
    attribute: (name) => tab.evaluate((key) => document.querySelector('main')?.getAttribute(key), name),
  };
}

// biome-ignore-start lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
export const test = base.extend({
  folder: [
    async ({}, use) => {
      const scratch = scratchFolder();
      await use(scratch.path);
      scratch.remove();
    },
    { scope: 'worker' },
  ],
  coordinator: [
    async ({}, use) => {
      const coordinator = await serve();
      await use(coordinator);
      await coordinator.stop();
    },
    { scope: 'worker' },
  ],
  /** By engine. Browsers are slow to start, so tests share them. */
  people: [
    async ({ folder }, use) => {
      const people = {};
      try {
        for (const [name, open] of Object.entries(ENGINES)) people[name] = personAt(await open(), folder);
        await use(people);
      } finally {
        await Promise.all(Object.values(people).map((person) => person.close()));
      }
    },
    { scope: 'worker', timeout: 180_000 },
  ],
});
// biome-ignore-end lint/correctness/noEmptyPattern: as above
