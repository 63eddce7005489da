/** The oldest browsers that run the pages and the SDK. The build has the same in scripts/browser-targets.js. */
export const MIN_BROWSERS = 'Chrome or Edge 111, Firefox 115, or Safari 16.4 (iOS 16.4)';
