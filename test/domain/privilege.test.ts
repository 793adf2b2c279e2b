import { expect } from 'chai';
import { applyOwnerAction } from '../../src/domain/credential-action.ts';
import { minimumLevel } from '../../src/domain/policy.ts';
import {
  afterPrivilegeChange,
  isContested,
  lacksBoundKey,
  rightsOf,
} from '../../src/domain/privilege.ts';
import { refuseToAppoint } from '../../src/domain/role.ts';
import { holding, NOW, POLICY, ready, request } from './fixtures.ts';

const exception = { level: 'aal2', until: NOW + 1 };

describe('A privileged account', () => {
  const support = (kinds, more = {}) => holding(kinds, { role: 'support', ...more });

  it('has no rights while it is shut, keyless, restricted or frozen', () => {
    const hasRights = (account) => rightsOf(account, POLICY, NOW).length > 0;
    expect(hasRights(support('attested'))).to.equal(true);
    expect(hasRights(support('synced'))).to.equal(false);
    expect(hasRights(holding('attested'))).to.equal(false);
    for (const change of [
      { state: 'SUSPENDED' },
      { restrictedUntil: NOW + 1 },
      { requests: [ready('takeover')] },
    ]) {
      expect(hasRights(support('attested', change)), JSON.stringify(change)).to.equal(false);
    }
  });

  it('is excused its key and its level until the exception ends, and no longer', () => {
    const account = support('password totp', { exception });
    const needs = (at) => [lacksBoundKey(account, POLICY, at), minimumLevel(account, POLICY, at)];
    expect(needs(NOW)).to.eql([false, 'aal2']);
    expect(needs(NOW + 1)).to.eql([true, 'phr']);
  });

  it('keeps its last device-bound key', () => {
    const account = support('attested synced');
    const outcome = applyOwnerAction(account, account.credentials[0], 'revoke', POLICY, NOW);
    expect(outcome.reason).to.equal('last_device_bound_key');
  });

  it('is contested by a dispute or a takeover, and by no other request', () => {
    const contested = (...kinds) =>
      isContested(holding('password', { requests: kinds.map((kind) => ready(kind)) }), NOW);
    expect([contested('review', 'dispute'), contested('takeover')]).to.eql([true, true]);
    expect(contested('review')).to.equal(false);
  });

  it('changes nothing but its own keys as an auditor', () => {
    const rights = rightsOf(holding('attested', { role: 'auditor' }), POLICY, NOW);
    expect(rights.filter((right) => !right.endsWith(':read'))).to.eql(['api_keys:write']);
  });

  it('appoints nobody to more than it holds', () => {
    const key = { kind: 'staff', permissions: ['roles:write', 'users:read'] };
    expect(refuseToAppoint(key, 'auditor').reason).to.equal('role_beyond_own_rights');
    expect(refuseToAppoint({ kind: 'operator' }, 'administrator')).to.equal(undefined);
  });
});

describe('A change of privilege', () => {
  /** What is left of an account that had the role `from` and is given the role `to`. */
  function left(from, to) {
    const more = { role: from, exception, requests: [request('a')] };
    const before = holding('codes', more);
    const after = afterPrivilegeChange(before, { ...before, role: to }, POLICY, NOW);
    return {
      epochs: [after.sessionEpoch, after.linkEpoch],
      codes: after.credentials[0].state,
      exception: Boolean(after.exception),
      request: Boolean(after.requests),
    };
  }
  const ENDED = { epochs: [1, 1], codes: 'REVOKED' };
  const KEPT = { epochs: [0, 0], codes: 'ACTIVE' };

  it('carries nothing of a standard account into a role, or into a privileged group', () => {
    expect(left(undefined, 'support')).to.eql({ ...ENDED, exception: false, request: false });
    const policy = { ...POLICY, groups: [{ name: 'root', privileged: true }] };
    const member = holding('password', { groups: ['root'] });
    expect(afterPrivilegeChange(holding('password'), member, policy, NOW).sessionEpoch).to.equal(1);
  });

  it('ends the sessions of another role, and cancels no recovery', () => {
    expect(left('auditor', 'support')).to.eql({ ...ENDED, exception: true, request: true });
    expect(left('support', 'support')).to.eql({ ...KEPT, exception: true, request: true });
  });

  it('ends an exception with the privilege', () => {
    expect(left('support', undefined)).to.eql({ ...KEPT, exception: false, request: true });
  });
});
