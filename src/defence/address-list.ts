import ipaddr from 'ipaddr.js';
import { withoutPort } from './source.ts';

/** IPv4 is placed where IPv6 maps it, so that one sorted list serves both. */
function toNumber(address: ipaddr.IPv4 | ipaddr.IPv6): bigint {
  const wide = address instanceof ipaddr.IPv4 ? address.toIPv4MappedAddress() : address;
  return BigInt(`0x${Buffer.from(wide.toByteArray()).toString('hex')}`);
}

const isAddress = (text: string) =>
  ipaddr.IPv4.isValidFourPartDecimal(text) || ipaddr.IPv6.isValid(text);

function parseRange(entry: string): [first: bigint, last: bigint] | undefined {
  const [host = '', prefix] = withoutPort(entry).split('/');
  if (!isAddress(host) || (prefix !== undefined && !ipaddr.isValidCIDR(entry))) return undefined;
  const address = ipaddr.parse(host);
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const rest = (1n << BigInt(width - Number(prefix ?? width))) - 1n;
  const number = toNumber(address);
  return [number & ~rest, number | rest];
}

const LINES_BETWEEN_PAUSES = 500;

/**
 * Addresses or CIDR ranges, one a line, as the first field. `#` and `;` begin comments. A line that
 * holds anything else throws, because half a list would look like a whole one. It yields now and
 * then, so that a running server can answer requests while it reads a long list.
 */
export function* parseAddressList(text: string): Generator<void, (address: string) => boolean> {
  const ranges: [bigint, bigint][] = [];
  for (const [index, line] of text.split(/\r\n|\r|\n/).entries()) {
    if (index % LINES_BETWEEN_PAUSES === 0) yield;
    const [content = ''] = line.replaceAll('"', '').trim().split(/#|^;/);
    const [entry, ...others] = content.split(/[\s,;]+/).filter(Boolean);
    if (entry === undefined) continue;
    const range = parseRange(entry);
    if (!range) throw new Error(`line ${index + 1} is not an address or a CIDR range`);
    // `first,last`, `first - last` and `address netmask` would each be read as one address.
    if (others.slice(0, 2).some((field) => isAddress(field.replace(/\/\d+$/, ''))))
      throw new Error(
        `line ${index + 1} holds two addresses. Give one address or CIDR range a line`,
      );
    ranges.push(range);
  }
  ranges.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  // Each range takes on the furthest end so far, so that overlaps need no second look.
  let furthest = -1n;
  for (const range of ranges) range[1] = furthest = range[1] > furthest ? range[1] : furthest;

  return (address) => {
    const sought = toNumber(ipaddr.parse(address));
    let [low, high] = [0, ranges.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((ranges[middle]?.[0] ?? 0n) <= sought) low = middle + 1;
      else high = middle;
    }
    return sought <= (ranges[low - 1]?.[1] ?? -1n);
  };
}
