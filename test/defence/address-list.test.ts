import { expect } from 'chai';
import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { parseAddressList } from '../../src/defence/address-list.ts';

function parse(text) {
  const steps = parseAddressList(text);
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

describe('An address list', () => {
  for (const [layout, text] of [
    ['comments and blank lines', '# Exits\n\n; of today\n192.0.2.7 # one, not 192.0.2.8\n'],
    ['further columns', '"192.0.2.7",443,GB\r\n'],
    ['a remark after a semicolon', '192.0.2.7/32 ; SBL1'],
    ['an empty first column', ',192.0.2.7'],
    ['a port', '192.0.2.7:8080'],
    ['an IPv4-mapped address', '[::ffff:192.0.2.7]:8080'],
  ]) {
    it(`is read with ${layout}`, () => {
      const includes = parse(text);
      expect(['192.0.2.6', '192.0.2.7', '192.0.2.8'].filter(includes)).to.eql(['192.0.2.7']);
    });
  }

  it('holds IPv6 ranges to their last address', () => {
    const includes = parse('2001:DB8:1::/48');
    expect(includes('2001:db8:1:ffff:ffff:ffff:ffff:ffff')).to.equal(true);
    expect(['2001:db8:2::', '2001:db8::1', '192.0.2.1'].filter(includes)).to.eql([]);
  });

  it('agrees with a range-by-range search, however the ranges overlap', () => {
    const address = fc.nat(255).map((last) => `192.0.2.${last}`);
    const range = fc.tuple(address, fc.integer({ min: 25, max: 32 })).map((two) => two.join('/'));
    const property = fc.property(fc.array(range), address, (ranges, sought) => {
      const expected = ranges.some((one) => ipaddr.parse(sought).match(ipaddr.parseCIDR(one)));
      return parse(ranges.join('\n'))(sought) === expected;
    });
    fc.assert(property);
  });

  for (const [line, problem] of [
    ['<html>', 'is not an address'],
    ['192.0.2', 'is not an address'],
    ['192.0.2.0/33', 'is not an address'],
    ['192.0.2.0/', 'is not an address'],
    ['192.0.2.1-192.0.2.9', 'is not an address'],
    ['192.0.2.1 - 192.0.2.9', 'holds two addresses'],
    ['192.0.2.1,192.0.2.9,GB', 'holds two addresses'],
    ['192.0.2.0 255.255.255.0', 'holds two addresses'],
  ]) {
    it(`is refused, by line, for "${line}"`, () => {
      expect(() => parse(`192.0.2.200\n${line}`)).to.throw(`line 2 ${problem}`);
    });
  }
});
