import { expect, test } from 'vitest';
import { originsOf } from './origins.ts';

const entry = (address, more = {}) => ({
  address,
  family: address.includes(':') ? 'IPv6' : 'IPv4',
  internal: false,
  mac: '3c:22:fb:00:00:01',
  ...more,
});
const LOOPBACK = { lo: [entry('127.0.0.1', { internal: true })] };
const ADAPTERS = {
  ...LOOPBACK,
  docker0: [entry('198.51.100.1')],
  'vEthernet (WSL)': [entry('198.51.100.2')],
  'Ethernet 2': [entry('198.51.100.3', { mac: '0a:00:27:00:00:05' })],
  unplugged: [entry('169.254.7.7')],
  'Wi-Fi': [entry('fe80::1'), entry('2001:db8::5'), entry('192.0.2.5')],
  eth0: [entry('203.0.113.5')],
};
const reachable = (address, adapters) =>
  originsOf(address, { address, port: 80 }, 'http', adapters).reachable.map(({ origin }) =>
    origin.slice(7, -3),
  );

test('every usable address gets a link, with virtual adapters last', () => {
  const virtual = ['198.51.100.1', '198.51.100.2', '198.51.100.3'];
  expect(reachable('0.0.0.0', ADAPTERS)).toEqual(['192.0.2.5', '203.0.113.5', ...virtual]);
  expect(reachable('::', ADAPTERS)).toEqual(['192.0.2.5', '203.0.113.5', '[2001:db8::5]', ...virtual]);
});

test('a named address, or a machine without a network, has one link', () => {
  expect(reachable('203.0.113.5', ADAPTERS)).toEqual(['203.0.113.5']);
  expect(reachable('0.0.0.0', LOOPBACK)).toEqual(['127.0.0.1']);
});
