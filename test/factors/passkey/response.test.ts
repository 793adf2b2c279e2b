import { expect } from 'chai';
import { parseAssertion, parseRegistration } from '../../../src/factors/passkey/response.ts';
import { badPasskey, editBytes, newAuthenticator, rpId } from './ceremony.ts';

const challenge = 'Y2hhbGxlbmdl';
const authenticator = newAuthenticator();
const created = authenticator.create({ rp: { id: rpId }, user: { id: 'dXNlcg' }, challenge });
const asserted = authenticator.get({ rpId, challenge });

function edited(json, edit) {
  const posted = JSON.parse(json);
  edit(posted);
  return JSON.stringify(posted);
}

for (const [name, parse, json, other] of [
  ['registration', parseRegistration, created, asserted],
  ['assertion', parseAssertion, asserted, created],
]) {
  describe(`parsing a passkey ${name}`, () => {
    it('exposes the challenge and the credential id', () => {
      const webauthnId = authenticator.credentials[0].id;
      expect(parse(json).value).to.include({ challenge, webauthnId });
    });

    it('refuses text that is not such a response', () => {
      for (const text of ['', '{', 'null', '[]', '"x"', '{}', '['.repeat(30_000), other]) {
        expect(parse(text)).to.deep.equal(badPasskey('malformed_response'));
      }
    });

    it('refuses an oversized response', () => {
      expect(parse(json.padEnd(40_000))).to.deep.equal(badPasskey('response_too_large'));
    });

    it('refuses an id that is empty, too long, not canonical or not text', () => {
      for (const id of ['', 'A'.repeat(1368), 'AB', 'AA==', 'a+b/', 'AA\0', { $ne: '' }, 7]) {
        const text = edited(json, (posted) => Object.assign(posted, { id, rawId: id }));
        expect(parse(text)).to.deep.equal(badPasskey('malformed_response'));
      }
    });

    it('refuses another credential type, or a raw id that differs', () => {
      for (const change of [{ type: 'password' }, { rawId: 'AAAA' }, { response: null }]) {
        const text = edited(json, (posted) => Object.assign(posted, change));
        expect(parse(text)).to.deep.equal(badPasskey('malformed_response'));
      }
    });

    it('refuses client data of the wrong shape', () => {
      const changes = [{ challenge: { $gt: '' } }, { origin: null }, { crossOrigin: 'true' }];
      const spoilers = changes.map((change) => (bytes) => {
        return JSON.stringify({ ...JSON.parse(bytes), ...change });
      });
      for (const spoil of [() => 'null', () => '{', ...spoilers]) {
        const text = edited(json, ({ response }) => editBytes(response, 'clientDataJSON', spoil));
        expect(parse(text)).to.deep.equal(badPasskey('malformed_client_data'));
      }
    });
  });
}

describe('parsing passkey transports', () => {
  const kept = (transports) =>
    parseRegistration(edited(created, ({ response }) => Object.assign(response, { transports })))
      .value.response.transports;

  it('keeps a few plain names, known or not', () => {
    expect(kept(['usb', 'usb', '<script>', 'future-link'])).to.deep.equal(['usb', 'future-link']);
    expect(kept([...'abcdefghijklmnop'])).to.have.length(8);
    expect(kept(undefined)).to.deep.equal([]);
  });
});
