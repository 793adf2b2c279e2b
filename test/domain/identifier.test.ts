import { expect } from 'chai';
import { parseAddress, parseUsername } from '../../src/domain/identifier.ts';

describe('An identifier', () => {
  it("is no username if it could be taken for somebody's address", () => {
    expect(parseUsername('ada.lovelace')).to.include({ value: 'ada.lovelace' });
    expect(parseUsername('ada@example.com')).to.include({ reason: 'username_malformed' });
  });

  it('is no address if anything but a host name follows the at sign', () => {
    for (const domain of [
      'bücher.example/x',
      'bücher.example:1',
      'example.com,x',
      'x,example.com',
    ]) {
      expect(parseAddress(`ada@${domain}`), domain).to.include({ reason: 'address_malformed' });
    }
  });
});
