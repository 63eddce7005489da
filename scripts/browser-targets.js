/** The oldest browsers that run the pages and the SDK. `MIN_BROWSERS` in core names them for people. */
export const BROWSER_TARGETS = ['chrome111', 'edge111', 'firefox115', 'safari16.4', 'ios16.4'];
