import { existsSync } from 'node:fs';
import { findChromium } from './find-chromium.js';
import { succeeds } from './run-step.js';

// Debian's package brings the libraries that it needs, but only root may install it.
if (!findChromium() && process.getuid?.() === 0 && existsSync('/etc/debian_version')) {
  const install = 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq';
  succeeds(`${install} chromium chromium-headless-shell`);
}
if (!findChromium()) succeeds('npx playwright install chromium --no-shell');
if (!findChromium()) {
  console.error('No Chromium was found, and none could be installed. Install one, or set CHROMIUM_PATH.');
  process.exit(1);
}
