import { copyFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { createNetwork } from '../../src/defence/network.ts';
import { OperatorError } from '../../src/domain/faults.ts';
import { FIXTURE_NETWORK, fixture } from '../support/defence.ts';
import { temporaryFolder } from '../support/services.ts';

describe('Network signals', () => {
  let file;
  let warnings;
  const networkOf = (files) => createNetwork(files, (message) => warnings.push(message));
  beforeEach(() => {
    file = join(temporaryFolder(), 'data');
    warnings = [];
  });

  it('know countries with no setting, and nothing of a private address', () => {
    const { locate } = networkOf({});
    // RIPE NCC's own ranges. They are looked up in a file, and never contacted.
    expect(locate('193.0.6.139').country).to.equal('NL');
    expect(locate('2001:67c:2e8::1').country).to.equal('NL');
    for (const address of ['10.0.0.1', '127.0.0.1', 'fe80::1%eth0', 'unknown'])
      expect(locate(address).country, address).to.equal(undefined);
  });

  it('join what a city file and an ASN file say, for IPv4 and IPv6', () => {
    const { locate } = networkOf(FIXTURE_NETWORK);
    for (const address of ['198.51.100.9', '2001:db8:2000::9']) {
      expect(locate(address)).to.eql({
        country: 'AU',
        city: 'Sydney',
        asn: 64497,
        position: { latitude: -33.9, longitude: 151.2, radius: 20 },
        lists: [],
      });
    }
    expect(locate('193.0.6.139').country).to.equal(undefined);
  });

  it('read the flat layout, and ask an IPv4 file nothing about IPv6', () => {
    const { locate } = networkOf({ city_file: fixture('flat') });
    expect(locate('192.0.2.1')).to.deep.include({
      country: 'NO',
      city: 'Oslo',
      position: { latitude: 59.9, longitude: 10.8, radius: 100 },
    });
    // Its first 32 bits are 192.0.2.1.
    expect(locate('c000:201::1').country).to.equal(undefined);
  });

  it('read a list that Windows saved', () => {
    for (const encoding of ['utf8', 'utf16le'] as const) {
      writeFileSync(file, '\ufeff192.0.2.1\r\n', encoding);
      const { lists } = networkOf({ tor_file: file, proxy_file: file }).locate('192.0.2.1');
      expect(lists).to.eql(['tor', 'proxy']);
    }
  });

  it('follow a database that is replaced', async () => {
    copyFileSync(fixture('city'), file);
    const network = networkOf({ country_file: file });
    expect(network.locate('192.0.2.1').country).to.equal('GB');
    copyFileSync(fixture('flat'), file);
    await network.reload();
    expect(network.locate('192.0.2.1').country).to.equal('NO');
  });

  it('keep the old list while the new one is bad, empty or missing, and warn once of each', async () => {
    writeFileSync(file, '192.0.2.1');
    const network = networkOf({ vpn_file: file });
    const listed = () => ['192.0.2.1', '192.0.2.2'].filter((one) => network.locate(one).lists[0]);
    for (const spoil of [
      () => writeFileSync(file, '192.0.2.2\n<html>'),
      () => truncateSync(file),
      () => rmSync(file),
    ]) {
      spoil();
      await network.reload();
      await network.reload();
      expect(listed()).to.eql(['192.0.2.1']);
    }
    expect(warnings).to.have.length(3);
    expect(warnings[0]).to.include('network.vpn_file').and.include('line 2');

    writeFileSync(file, '192.0.2.2');
    await network.reload();
    expect(listed()).to.eql(['192.0.2.2']);
  });

  it('let other work run, on the old list, while a long one is reread', async () => {
    writeFileSync(file, '# None yet');
    const network = networkOf({ tor_file: file });
    writeFileSync(file, '192.0.2.1\n'.repeat(2000));
    const reloaded = network.reload();
    await new Promise(setImmediate);
    expect(network.locate('192.0.2.1').lists).to.eql([]);
    await reloaded;
    expect(network.locate('192.0.2.1').lists).to.eql(['tor']);
  });

  it('are missing, with one warning, from a database that is damaged inside', () => {
    const bytes = readFileSync(fixture('city'));
    const metadata = bytes.lastIndexOf('MaxMind.com') - 3;
    writeFileSync(file, bytes.fill(0, bytes.indexOf('London') - 40, metadata));
    const { locate } = networkOf({ city_file: file, asn_file: fixture('asn') });
    for (const address of ['198.51.100.1', '198.51.100.2'])
      expect(locate(address)).to.include({ country: undefined, asn: 64497 });
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include('network.city_file is damaged');
  });

  it('stop the start, naming the setting, for a file that is missing, wrong or too large', () => {
    const starting = (setting) => () => networkOf({ [setting]: file });
    expect(starting('asn_file')).to.throw(OperatorError, /network.asn_file .*ENOENT/);
    writeFileSync(file, 'not a database');
    expect(starting('city_file')).to.throw(OperatorError, /network.city_file .*not an .mmdb/);
    truncateSync(file, 16 * 1024 ** 2 + 1);
    expect(starting('tor_file')).to.throw(OperatorError, /network.tor_file .*larger than/);
  });
});
