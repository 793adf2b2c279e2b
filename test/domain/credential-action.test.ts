import { expect } from 'chai';
import { actionsFor, applyOwnerAction } from '../../src/domain/credential-action.ts';
import { everyHolding, holding, NOW, POLICY, policyWith } from './fixtures.ts';

function apply(account, id, action, policy = POLICY) {
  const credential = account.credentials.find((held) => held.id === id);
  return applyOwnerAction(account, credential, action, policy, NOW);
}

/** Whether the sign-in page has a first step for it: a password, or a passkey that is a whole one. */
const canBegin = ({ credentials }) =>
  credentials.some(
    (held) => held.state === 'ACTIVE' && (held.type === 'password' || held.verifiesUser),
  );

describe("An owner's action on a credential", () => {
  for (const [kinds, action, id, reason] of [
    ['password totp', 'revoke', 'totp', undefined],
    ['password totp codes', 'suspend', 'totp', undefined],
    ['password synced attested', 'report_stolen', 'synced', undefined],
    ['password totp', 'suspend', 'totp', 'last_way_in'],
    ['password totp codes', 'revoke', 'password', 'last_way_in'],
    ['synced codes attested:SUSPENDED', 'revoke', 'synced', 'last_way_in'],
    ['password totp:SUSPENDED codes synced', 'revoke', 'synced', 'last_way_in'],
    ['password totp synced', 'suspend', 'synced', 'level_held_would_be_unreachable'],
    ['password synced', 'suspend', 'password', 'wrong_credential_state'],
    ['password synced:COMPROMISED', 'reinstate', 'synced', 'wrong_credential_state'],
    ['password synced:REVOKED', 'reinstate', 'synced', 'wrong_credential_state'],
  ]) {
    it(`${kinds}: ${action} ${id} is ${reason ? `refused as ${reason}` : 'allowed'}`, () => {
      expect(apply(holding(kinds), id, action).reason).to.equal(reason);
    });
  }

  it('never leaves an account with no way to begin a sign-in', () => {
    const stranded = everyHolding('ACTIVE', 'SUSPENDED').flatMap((kinds) => {
      const account = holding(kinds);
      if (!canBegin(account)) return [];
      return account.credentials.flatMap((held) =>
        actionsFor(held).flatMap((action) => {
          const outcome = apply(account, held.id, action);
          return outcome.ok && !canBegin(outcome.value) ? `${kinds}: ${action} ${held.id}` : [];
        }),
      );
    });
    expect(stranded.slice(0, 3)).to.eql([]);
  });

  it("keeps the factor that a group's policy needs", () => {
    const policy = policyWith({ groups: [{ name: 'staff', minimum_acr: 'phr' }] });
    const member = holding('password totp synced', { groups: ['staff'] });
    expect(apply(member, 'synced', 'revoke', policy).reason).to.equal('last_way_in');
    expect(apply(member, 'totp', 'revoke', policy).ok).to.equal(true);
  });

  it('keeps a revoked record with its time and reason, and drops the secret', () => {
    const [, totp] = apply(holding('password totp'), 'totp', 'revoke').value.credentials;
    expect(totp).to.include({ state: 'REVOKED', seed: undefined });
    expect(totp.history.at(-1)).to.eql({ at: NOW, state: 'REVOKED', reason: 'revoke' });
  });
});
