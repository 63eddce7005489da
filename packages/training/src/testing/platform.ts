// `#platform` resolves only inside this package.
export { platform } from '#platform';
