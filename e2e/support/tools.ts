import { button, region } from './pages.ts';

export const dialog = (page) => page.getByRole('dialog');

export async function chooseTool(page, label) {
  await button(page, 'More').click();
  await button(page.locator('.menu'), label).click();
}

/** The tooltip at the right edge of a chart. */
export async function lastPointOf(page, title) {
  const chart = region(page, title);
  const grid = chart.locator('.recharts-cartesian-grid');
  await grid.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await grid.boundingBox();
  await page.mouse.move(x + width - 2, y + height / 2, { steps: 2 });
  return chart.locator('.recharts-tooltip-wrapper').innerText();
}
