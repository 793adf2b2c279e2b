import { expect } from 'chai';
import { offerAfterSignIn } from '../../src/domain/offer.ts';
import { DAY, MINUTE } from '../../src/domain/time.ts';
import { holding, NOW, policyWith, sessionOf } from './fixtures.ts';

const policy = policyWith({
  groups: [
    { name: 'soon', minimum_acr: 'aal2', enrolment_grace: '3d' },
    { name: 'later', minimum_acr: 'phr', enrolment_grace: '9d' },
  ],
});

function offerFor(account, session = sessionOf('password'), demand = {}) {
  const flow = { passkeysWork: true, demand: { askedAt: NOW - 10 * MINUTE, ...demand } };
  return offerAfterSignIn({ account, session }, flow, policy, NOW);
}

describe('The offer after a sign-in', () => {
  it('is a passkey, for an account that holds none', () => {
    expect(offerFor(holding('password synced:REVOKED'))).to.eql({ name: 'passkey' });
    expect(offerFor(holding('password synced'), sessionOf('synced'))).to.equal(undefined);
  });

  it('interrupts neither single sign-on nor a critical action', () => {
    const account = holding('password');
    expect(offerFor(account, sessionOf('password', NOW - 1), { askedAt: NOW })).to.equal(undefined);
    expect(offerFor(account, sessionOf('password'), { critical: 'action' })).to.equal(undefined);
  });

  it('is not made to a session that could not take it up', () => {
    expect(offerFor(holding('password'), sessionOf('password', NOW - 5 * MINUTE))).to.equal(
      undefined,
    );
    expect(offerFor(holding('password totp'))).to.equal(undefined);
  });

  it('names the end of the first grace period that the account falls short of', () => {
    const member = { groups: ['soon', 'later'], graceStartedAt: NOW - DAY };
    expect(offerFor(holding('password', member))).to.eql({
      name: 'required_soon',
      level: 'phr',
      by: NOW + 2 * DAY,
    });
    const withApp = offerFor(holding('password totp', member), sessionOf('password totp'));
    expect(withApp.by).to.equal(NOW + 8 * DAY);
  });
});
