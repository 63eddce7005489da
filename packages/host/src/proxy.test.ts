import { expect, test } from 'vitest';
import { proxyAddressFor } from './proxy.ts';

const hostFor = (url, env) => proxyAddressFor(url, env)?.host;

test('each scheme has its own variable, in either case and with or without "http://"', () => {
  const env = { HTTP_PROXY: 'http://plain:3128', https_proxy: 'secure:8080', HTTPS_PROXY: 'http://ignored' };
  expect([hostFor('http://a.example', env), hostFor('https://a.example', env)]).toEqual([
    'plain:3128',
    'secure:8080',
  ]);
  expect(hostFor('https://a.example', { HTTP_PROXY: 'http://plain:3128' })).toBeUndefined();
  expect(hostFor('http://a.example', { HTTP_PROXY: ' ' })).toBeUndefined();
});

test.each([
  ['*', 'http://a.example', true],
  ['localhost, *', 'http://a.example', true],
  ['a.example', 'http://A.example:8080', true],
  ['A.Example', 'http://flock.a.example', true],
  ['.a.example', 'http://a.example', true],
  ['*.a.example', 'http://flock.a.example', true],
  ['a.example', 'http://data.example', false],
  ['a.example:8080', 'http://a.example:8080', true],
  ['a.example:8080', 'http://a.example', false],
  ['a.example:80', 'http://a.example', true],
  ['b.example,192.0.2.7', 'http://192.0.2.7:8080', true],
  ['2.7', 'http://192.0.2.7', false],
  ['192.0.2.0/24', 'http://192.0.2.7', true],
  ['192.0.2.0/30', 'http://192.0.2.7', false],
  ['192.0.2.0/99', 'http://192.0.2.7', false],
  ['::1', 'http://[::1]:8080', true],
  ['[::1]:8080', 'http://[::1]:8080', true],
  ['2001:db8::/32', 'http://[2001:db8::5]', true],
  ['', 'http://a.example', false],
])('NO_PROXY=%s exempts %s: %s', (NO_PROXY, url, isExempt) => {
  expect(hostFor(url, { HTTP_PROXY: 'proxy:3128', NO_PROXY })).toBe(isExempt ? undefined : 'proxy:3128');
});

test('a setting that is no HTTP proxy is refused without repeating it', () => {
  const ask = () => hostFor('https://a.example', { HTTPS_PROXY: 'ftp://me:hush@proxy' });
  expect(ask).toThrow(/^HTTPS_PROXY must be(?!.*hush)/);
});
