import { expect } from 'chai';
import { BOUNDS, withCredential } from '../../src/domain/account.ts';
import { recentApprovals, unanswered } from '../../src/domain/approval.ts';
import { tokenLifetimes } from '../../src/domain/client.ts';
import { changeState, enrolled } from '../../src/domain/credential.ts';
import { applyOwnerAction } from '../../src/domain/credential-action.ts';
import { stagedKeys, withSuccessors } from '../../src/domain/signing-key.ts';
import { DAY, HOUR } from '../../src/domain/time.ts';
import { holding, NOW, POLICY } from './fixtures.ts';

describe('What is over', () => {
  const asked = { id: 'asked', sessionEpoch: 0, createdAt: NOW, expiresAt: NOW + DAY };

  it("includes a device's question after an hour, or once the sessions have been ended", () => {
    const account = holding('password', { approvals: [asked] });
    expect(recentApprovals(account, NOW + HOUR - 1)).to.eql([asked]);
    expect(recentApprovals(account, NOW + HOUR)).to.eql([]);
    expect(recentApprovals({ ...account, sessionEpoch: 1 }, NOW)).to.eql([]);
  });

  it('includes a question that has been answered', () => {
    const approvals = [asked, { ...asked, id: 'answered', approvedWith: 'device' }];
    expect(unanswered(holding('password', { approvals }), NOW)).to.eql([asked]);
  });

  it('includes the recovery codes, once the last device has gone', () => {
    const account = holding('password totp codes');
    const { value } = applyOwnerAction(account, account.credentials[1], 'revoke', POLICY, NOW);
    expect(value.credentials[2]).to.deep.include({ state: 'REVOKED', hashes: [] });
  });

  it("includes a revoked device's key and a revoked phone's number", () => {
    const revoked = (held) => changeState({ ...enrolled('id', 0), ...held }, { state: 'REVOKED' });
    expect(revoked({ type: 'approver', thumbprint: 'key' })).to.include({ thumbprint: undefined });
    expect(revoked({ type: 'sms', number: '+1' })).to.include({ number: undefined });
  });

  it('includes a signing key at its time, however often it is succeeded', () => {
    const key = (kid, signsFrom) => ({ kid, alg: 'ES256', signsFrom });
    const once = withSuccessors([key('first', 0)], [key('second', NOW)], DAY, NOW);
    const twice = withSuccessors(once, [key('third', NOW + HOUR)], DAY, NOW + HOUR);
    expect(stagedKeys(twice, NOW + DAY).map(({ kid }) => kid)).to.eql(['third', 'second']);
  });

  it('is forgotten past the bound, and takes no factor that sets the bar with it', () => {
    const [revoked] = holding('synced:REVOKED').credentials;
    const many = Array.from({ length: BOUNDS.revoked + 1 }, (_, id) => ({ ...revoked, id }));
    const { credentials } = many.reduce(withCredential, holding('totp:SUSPENDED'));
    expect(credentials.slice(0, 2).map(({ id }) => id)).to.eql(['totp', 1]);
  });

  it("includes an offline token after its client's own lifetime", () => {
    const lifetimes = tokenLifetimes({ offline_token_lifetime: 3600 }, POLICY.tokens);
    expect(lifetimes.offline_lifetime).to.equal(HOUR);
  });
});
