import { type AddressInfo, isIPv6 } from 'node:net';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';

/** Adapters that lead to containers, virtual machines or a VPN, and seldom to the room. */
const VIRTUAL_NAME =
  /^(docker|br-|veth|virbr|vmnet|vboxnet|lxc|lxd|cni|flannel|podman|bridge\d|u?tun|tap|wg|zt|ppp)|vethernet|virtualbox|vmware|vpn|tailscale|wireguard|zerotier/i;
/** The hardware addresses of VirtualBox's and VMware's adapters on a host, which Windows calls "Ethernet 2". */
const VIRTUAL_MAC = /^(0a:00:27|00:50:56:c0)/i;
/** An address that an adapter gives itself when it has no network. */
const LINK_LOCAL = /^(169\.254\.|fe80:)/i;

export interface Origin {
  origin: string;
  /** The network adapter that it belongs to, where the coordinator listens on all. */
  adapter?: string;
}

type Adapters = NodeJS.Dict<Pick<NetworkInterfaceInfo, 'address' | 'family' | 'internal' | 'mac'>[]>;

/** The addresses at which other devices may reach this machine, the likeliest first. */
function usableAddresses(adapters: Adapters, withIPv6: boolean): { adapter: string; address: string }[] {
  return Object.entries(adapters)
    .flatMap(([adapter, entries = []]) => entries.map((entry) => ({ adapter, ...entry })))
    .filter(
      ({ internal, address, family }) =>
        !internal && !LINK_LOCAL.test(address) && (withIPv6 || family === 'IPv4'),
    )
    .map((entry) => ({
      ...entry,
      rank:
        2 * Number(VIRTUAL_NAME.test(entry.adapter) || VIRTUAL_MAC.test(entry.mac)) +
        Number(entry.family === 'IPv6'),
    }))
    .sort((a, b) => a.rank - b.rank);
}

/** Where others reach a listening coordinator, and where it reaches itself. Nobody can open a link to "every interface". */
export function originsOf(
  host: string,
  { address, port }: Pick<AddressInfo, 'address' | 'port'>,
  scheme: string,
  adapters: Adapters = networkInterfaces(),
): { reachable: Origin[]; local: string } {
  const originOf = (name: string): string => `${scheme}://${isIPv6(name) ? `[${name}]` : name}:${port}`;
  if (address !== '0.0.0.0' && address !== '::')
    return { reachable: [{ origin: originOf(host) }], local: originOf(address) };
  const local = originOf('127.0.0.1');
  const reachable = usableAddresses(adapters, address === '::').map((entry) => ({
    origin: originOf(entry.address),
    adapter: entry.adapter,
  }));
  return { reachable: reachable.length > 0 ? reachable : [{ origin: local }], local };
}
