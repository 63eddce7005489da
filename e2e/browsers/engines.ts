// One tab in each of the three browser engines, behind one interface.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import puppeteer from 'puppeteer-core';
import { Builder, By } from 'selenium-webdriver';
import { freePort } from '../../scripts/free-port.js';
import { until } from '../../tests/support/coordinator.ts';
import { CHROMIUM } from '../support/chromium.ts';

function onPath(commands, debianPackage) {
  const found = commands
    .flatMap((command) => process.env.PATH.split(delimiter).map((folder) => join(folder, command)))
    .find(existsSync);
  if (!found) throw new Error(`${commands[0]} is not installed. Debian has it in ${debianPackage}.`);
  return found;
}

async function openWithPuppeteer(options) {
  const browser = await puppeteer.launch({ ...options, defaultViewport: { width: 1280, height: 900 } });
  const page = await browser.newPage();
  const find = (xpath) => page.$(`xpath/${xpath}`);
  return {
    goto: (url) => page.goto(url),
    reload: () => page.reload(),
    evaluate: (script, ...args) => page.evaluate(script, ...args),
    click: async (xpath) => (await find(xpath)).click(),
    type: async (xpath, text) => (await find(xpath)).type(text),
    choose: async (xpath, file) => (await find(xpath)).uploadFile(file),
    resize: (width, height) => page.setViewport({ width, height }),
    screenshot: () => page.screenshot(),
    close: () => browser.close(),
  };
}

/** WebKitGTK has no headless mode, so it gets a display of its own. */
async function openWebKit() {
  const [xvfb, webDriver] = [onPath(['Xvfb'], 'xvfb'), onPath(['WebKitWebDriver'], 'webkit2gtk-driver')];
  const display = spawn(xvfb, ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1400x1100x24'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [number] = await once(display.stdout, 'data');
  const port = await freePort();
  const server = spawn(webDriver, [`--port=${port}`], {
    env: { ...process.env, DISPLAY: `:${String(number).trim()}`, WEBKIT_DISABLE_COMPOSITING_MODE: '1' },
    stdio: 'ignore',
  });
  const stop = () => [server, display].map((child) => child.kill());
  try {
    const address = `http://127.0.0.1:${port}`;
    await until('WebKitWebDriver', () => fetch(`${address}/status`).catch(() => false));
    const driver = await new Builder()
      .usingServer(address)
      .withCapabilities({ browserName: 'MiniBrowser', acceptInsecureCerts: true })
      .build();
    const find = (xpath) => driver.findElement(By.xpath(xpath));
    const resize = (width, height) => driver.manage().window().setRect({ width, height });
    await resize(1280, 1000);
    return {
      goto: (url) => driver.get(url),
      reload: () => driver.navigate().refresh(),
      evaluate: (script, ...args) => driver.executeScript(script, ...args),
      click: (xpath) => find(xpath).click(),
      type: (xpath, text) => find(xpath).sendKeys(text),
      choose: (xpath, file) => find(xpath).sendKeys(file),
      resize,
      screenshot: async () => Buffer.from(await driver.takeScreenshot(), 'base64'),
      close: () => driver.quit().finally(stop),
    };
  } catch (error) {
    stop();
    throw error;
  }
}

export const ENGINES = {
  Chromium: () =>
    openWithPuppeteer({
      executablePath: CHROMIUM.executablePath,
      args: [...CHROMIUM.args, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])],
      acceptInsecureCerts: true,
    }),
  Firefox: (extraPrefsFirefox = {}) =>
    openWithPuppeteer({
      browser: 'firefox',
      executablePath: onPath(['firefox-esr', 'firefox'], 'firefox-esr'),
      acceptInsecureCerts: true,
      extraPrefsFirefox,
    }),
  WebKit: openWebKit,
};
