import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from '@playwright/test';

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const APPLICATIONS = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

function onPath(command) {
  return (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, command));
}

/** The path of a Chromium or Chrome, or undefined. CHROMIUM_PATH overrides the search. */
export function findChromium() {
  const places = [...COMMANDS.flatMap(onPath), ...APPLICATIONS, chromium.executablePath()];
  return process.env.CHROMIUM_PATH || places.find(existsSync);
}

/** Chromium without its windows and toolbars, which opens a page much sooner. It is optional. */
export function findHeadlessShell() {
  return process.env.CHROMIUM_PATH || onPath('chromium-headless-shell').find(existsSync);
}
