// Runs before a page's own code, and in old syntax, so that a browser too old for that code can be told.

import { MIN_BROWSERS } from '@tabflock/core/browsers';

/** Together, these are what sets each browser's least version. */
const FEATURES: (() => unknown)[] = [
  // Chrome 111
  () => CSS.supports('color', 'color-mix(in srgb, red, blue)'),
  // Firefox 115
  () => [].toSorted(),
  // Safari 16.4
  () => OffscreenCanvas,
  () => AbortSignal.timeout,
];

function isSupported(): boolean {
  try {
    return FEATURES.every((feature) => feature());
  } catch {
    return false;
  }
}

const root = document.getElementById('root');
if (root && !isSupported()) {
  // A page starts only where it finds its root.
  root.id = 'unsupported';
  root.innerHTML =
    '<main class="placeholder"><h1>This browser is too old</h1>' +
    `<p>Tabflock needs at least ${MIN_BROWSERS}.</p>` +
    '<p>Update this browser, or open the link in another one. On an iPhone or iPad, update the system.</p></main>';
}
