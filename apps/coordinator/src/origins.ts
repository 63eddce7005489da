import { type AddressInfo, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Services } from './runs/services.ts';

function lanAddress(): string | undefined {
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.find((entry) => entry?.family === 'IPv4' && !entry.internal)?.address;
}

/** Nobody can open a link to "every interface", so the public origin then names this machine on its network. */
export function originsOf(host: string, { address, port }: AddressInfo, scheme: string): Services['origins'] {
  const origin = (name: string): string => `${scheme}://${isIPv6(name) ? `[${name}]` : name}:${port}`;
  if (address !== '0.0.0.0' && address !== '::') return { public: origin(host), local: origin(address) };
  return { public: origin(lanAddress() ?? '127.0.0.1'), local: origin('127.0.0.1') };
}
