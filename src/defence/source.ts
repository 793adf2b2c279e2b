import { isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Proxies, and lists of them, write `address:port` and `[address]:port`. */
export const withoutPort = (text: string) =>
  /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text)?.slice(1).find(Boolean) ?? text;

function parse(text: string): Address | undefined {
  const bare = withoutPort(text);
  // Node admits only four decimal numbers, so the library need not try each of its notations.
  if (isIPv4(bare)) return new ipaddr.IPv4(bare.split('.').map(Number));
  return ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function parseNetwork(text: string): [Address, number] {
  if (!text.includes('/')) {
    const address = ipaddr.process(text);
    return [address, address.kind() === 'ipv4' ? 32 : 128];
  }
  const [address, bits] = ipaddr.parseCIDR(text);
  // A peer's IPv4-mapped address is read as IPv4, so a range of them must be too.
  const mapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= 96;
  return mapped ? [address.toIPv4Address(), bits - 96] : [address, bits];
}

function within(ranges: readonly string[]) {
  const networks = ranges.map(parseNetwork);
  return (address: Address) =>
    networks.some((network) => address.kind() === network[0].kind() && address.match(network));
}

/** Whether the socket's own peer is a trusted proxy, whose headers may be believed. */
export function trustedPeers(trustedProxies: readonly string[]) {
  const isTrusted = within(trustedProxies);
  return (peer: string): boolean => {
    const address = parse(peer);
    return address !== undefined && isTrusted(address);
  };
}

/**
 * Finds who is really calling. `X-Forwarded-For` is read from the right, and only for as long as
 * each hop is a trusted proxy: everything further left was written by the caller.
 */
export function sourceResolver(trustedProxies: readonly string[]) {
  const isTrusted = within(trustedProxies);

  return (peer: string, forwardedFor: string): string => {
    let source = parse(peer);
    const hops = forwardedFor.split(',');
    while (source && isTrusted(source)) {
      const previous = parse(hops.pop()?.trim() ?? '');
      if (!previous) break;
      source = previous;
    }
    return source?.toString() ?? 'unknown';
  };
}

/** One IPv6 subscriber holds a whole /64, so that is what counts as one source. */
export function sourceKey(sourceIp: string): string {
  if (!sourceIp.includes(':')) return sourceIp;
  return `${ipaddr.IPv6.parse(sourceIp).parts.slice(0, 4).join(':')}/64`;
}

/** The /24 or /48 that an address belongs to. */
export function subnetOf(sourceIp: string): string {
  if (!ipaddr.isValid(sourceIp)) return sourceIp;
  const [kind, prefix] = sourceIp.includes(':') ? [ipaddr.IPv6, 48] : [ipaddr.IPv4, 24];
  return `${kind.networkAddressFromCIDR(`${sourceIp}/${prefix}`)}/${prefix}`;
}
