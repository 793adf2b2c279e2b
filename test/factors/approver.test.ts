import { expect } from 'chai';
import { CompactSign, exportJWK, generateKeyPair } from 'jose';
import { verifyStatement } from '../../src/factors/approver.ts';

describe("an approving device's statement", () => {
  async function signedWith(alg) {
    const { privateKey, publicKey } = await generateKeyPair(alg);
    const claims = { aud: 'issuer', sub: 'ada', act: 'list', nonce: '' };
    const jws = await new CompactSign(Buffer.from(JSON.stringify(claims)))
      .setProtectedHeader({ alg, jwk: await exportJWK(publicKey) })
      .sign(privateKey);
    return verifyStatement(jws, { issuer: 'issuer', act: 'list' });
  }

  it('is signed with ES256, and with nothing else that it may name', async () => {
    expect(await signedWith('ES256')).to.include({ ok: true });
    expect(await signedWith('ES384')).to.include({ reason: 'statement_invalid' });
  });
});
