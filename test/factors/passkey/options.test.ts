import { expect } from 'chai';
import { ANY_MODEL, relyingParty, rpId, user } from './ceremony.ts';

describe('passkey options', () => {
  const challenge = 'Y2hhbGxlbmdl';
  const held = [{ id: 'ours', webauthnId: 'a2V5', publicKey: 'cHVi', transports: ['usb'] }];
  const described = [{ type: 'public-key', id: 'a2V5', transports: ['usb'] }];
  const creation = async (request) =>
    (await relyingParty()).registrationOptions({
      ...{ challenge, user, exclude: held, attestation: ANY_MODEL, requireUserVerification: false },
      ...request,
    });

  it('ask for a new key that the account does not hold yet', async () => {
    expect(await creation({})).to.deep.equal({
      rp: { id: rpId, name: 'Example' },
      user: { id: user.handle, name: user.name, displayName: user.displayName },
      challenge,
      timeout: 300_000,
      pubKeyCredParams: [-8, -7, -257].map((alg) => ({ type: 'public-key', alg })),
      excludeCredentials: described,
      authenticatorSelection: {
        residentKey: 'preferred',
        requireResidentKey: false,
        userVerification: 'preferred',
      },
      attestation: 'none',
    });
  });

  it('require a discoverable credential together with user verification', async () => {
    expect((await creation({ requireUserVerification: true })).authenticatorSelection).to.eql({
      residentKey: 'required',
      requireResidentKey: true,
      userVerification: 'required',
    });
  });

  it('ask for attestation whenever there is an allow-list', async () => {
    const asked = async (conveyance) =>
      (await creation({ attestation: { conveyance, allowed_aaguids: ['any'] } })).attestation;
    expect(await asked('none')).to.equal('direct');
    expect(await asked('enterprise')).to.equal('enterprise');
  });

  it('ask for an assertion from the allowed keys', async () => {
    const request = { challenge, allow: held, requireUserVerification: true };
    expect((await relyingParty()).assertionOptions(request)).to.deep.equal({
      rpId,
      challenge,
      timeout: 300_000,
      allowCredentials: described,
      userVerification: 'required',
    });
  });
});
