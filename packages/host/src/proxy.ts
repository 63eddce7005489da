// The proxy that HTTPS_PROXY, HTTP_PROXY and NO_PROXY choose, as curl reads them.

import { BlockList, isIP } from 'node:net';
import { InputError } from '@tabflock/core';

const TUNNEL_MS = 10_000;

type Environment = Record<string, string | undefined>;

const settingOf = (env: Environment, name: string): string =>
  (env[name.toLowerCase()] || env[name] || '').trim();

function isInRange(address: string, range: string): boolean {
  const [first, bits] = range.split('/');
  const version = isIP(first);
  if (
    !version ||
    isIP(address) !== version ||
    !/^\d+$/.test(bits) ||
    Number(bits) > (version === 4 ? 32 : 128)
  )
    return false;
  const [list, family] = [new BlockList(), version === 4 ? 'ipv4' : 'ipv6'] as const;
  list.addSubnet(first, Number(bits), family);
  return list.check(address, family);
}

/** An entry of NO_PROXY is `*`, a range of addresses, or a host with its subdomains and perhaps a port. */
function isExempt({ hostname, port, protocol }: URL, entry: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, '');
  if (entry === '*' || entry === host) return true;
  if (entry.includes('/')) return isInRange(host, entry);
  const [, name, onlyPort] = /^(?:\*?\.)?\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? [];
  if (onlyPort && onlyPort !== (port || (protocol === 'https:' ? '443' : '80'))) return false;
  return host === name || (!isIP(host) && host.endsWith(`.${name}`));
}

export function proxyAddressFor(url: string, env: Environment): URL | undefined {
  const target = new URL(url);
  const variable = target.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const setting = settingOf(env, variable);
  const exemptions = settingOf(env, 'NO_PROXY')
    .toLowerCase()
    .split(/[\s,;]+/);
  if (!setting || exemptions.some((entry) => entry && isExempt(target, entry))) return undefined;
  const address = setting.includes('://') ? setting : `http://${setting}`;
  // The value may hold a password, so it is not repeated.
  if (!/^https?:/i.test(address) || !URL.canParse(address))
    throw new InputError(`${variable} must be an HTTP proxy's address, such as http://proxy.example:3128`);
  return new URL(address);
}

/** The way to `url` through the environment's proxy, or nothing where none applies. */
export async function proxyFor(url: string): Promise<
  | {
      host: string;
      fetch(url: string, init: RequestInit): Promise<Response>;
      openWebSocket(url: string): object;
    }
  | undefined
> {
  const address = proxyAddressFor(url, process.env);
  if (!address) return undefined;
  const undici = await import('undici');
  // A request for a tunnel cannot be aborted, and would keep the process alive.
  const clientFactory = (origin: URL, options: object) =>
    new undici.Pool(origin, { ...options, headersTimeout: TUNNEL_MS });
  // As in a browser, only TLS and WebSockets are tunnelled: many proxies allow a tunnel to port 443 alone.
  const [plain, tunnel] = [false, true].map(
    (proxyTunnel) => new undici.ProxyAgent({ uri: address.href, proxyTunnel, clientFactory }),
  );
  // Its types are its own copies of the standard ones.
  const send = undici.fetch as unknown as (url: string, init: object) => Promise<Response>;
  return {
    host: address.host,
    fetch: (target, init) => send(target, { ...init, dispatcher: plain }),
    openWebSocket: (target) => new undici.WebSocket(target, { dispatcher: tunnel }),
  };
}
