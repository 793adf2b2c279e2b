import { expect } from 'chai';
import { afterSignIn } from '../../src/domain/after-sign-in.ts';
import {
  recovered,
  refuseWeakEquipment,
  withoutLost,
} from '../../src/domain/recovery-completion.ts';
import { recoveryPaths } from '../../src/domain/recovery-paths.ts';
import {
  canVeto,
  liveRequest,
  stageOf,
  withRequest,
  withRequests,
} from '../../src/domain/recovery-request.ts';
import { approved, refuseApprover } from '../../src/domain/recovery-review.ts';
import { DAY } from '../../src/domain/time.ts';
import { holding, NOW, POLICY, policyWith, ready, request, used } from './fixtures.ts';

const [own, other, stranger] = ['ada', 'other', 'stranger'].map((name) => `${name}@example.com`);
const addresses = [own, other].map((email) => ({ email, verified: true }));
const mailedTo = (address) => ({ by: 'mail', address });

describe('The link that finishes a recovery request', () => {
  const open = (account, link, evidence = []) =>
    recoveryPaths(account, { link, evidence }, POLICY, NOW)
      .filter(({ needs }) => needs.length === 0)
      .map(({ name }) => name);
  const finishes = (asked, link, more = {}) =>
    open(holding('password totp', { addresses, requests: [asked], ...more }), link).includes(
      'finish',
    );

  it("is an administrator's for that very request, and never no link at all", () => {
    const asked = ready('factor_reset');
    expect(finishes(asked, { by: 'review', requestId: asked.id })).to.equal(true);
    expect(finishes(asked, { by: 'review', requestId: 'another' })).to.equal(false);
    expect(finishes(asked, undefined)).to.equal(false);
  });

  it('goes to the mailbox that asked, that is trusted, or that is to be bound', () => {
    const served = (asked) => [own, other, stranger].filter((to) => finishes(asked, mailedTo(to)));
    expect(served(ready('factor_reset'))).to.eql([own, other]);
    expect(served(ready('review', { address: other }))).to.eql([other]);
    expect(served(ready('takeover', { trustedAddresses: [own] }))).to.eql([own]);
    expect(served(ready('address_change', { newAddress: stranger }))).to.eql([stranger]);
  });

  it('works only between the end of the wait and the lapse, and with every approval', () => {
    for (const change of [
      { readyAt: NOW + 1 },
      { readyAt: undefined },
      { lapsesAt: NOW },
      { approvalsNeeded: 2 },
    ]) {
      expect(finishes(ready('review', change), mailedTo(own)), Object.keys(change)).to.equal(false);
    }
  });

  it("does not finish a privileged account's on the approvals of a standard one", () => {
    const byTier = (tier) =>
      finishes(ready('review', { tier }), mailedTo(own), { role: 'support' });
    expect([byTier('standard'), byTier('privileged')]).to.eql([false, true]);
  });

  it('needs a password that mail did not set, if nobody approved', () => {
    const account = holding('password totp', { addresses, requests: [ready('cooling_off')] });
    expect(open(account, mailedTo(own))).not.to.include('finish');
    expect(open(account, mailedTo(own), used('password'))).to.include('finish');
    account.credentials[0].setByMail = true;
    expect(open(account, mailedTo(own), used('password'))).not.to.include('finish');
  });

  it('takes no password in place of a second factor or a saved code', () => {
    const account = holding('password totp codes', { addresses });
    expect(open(account, mailedTo(own), used('password'))).to.eql(['cooling_off', 'review']);
  });

  it('asks for no second request of a kind', () => {
    const account = holding('password totp', {
      addresses,
      requests: [request('a', { kind: 'review' })],
    });
    expect(open(account, mailedTo(own), used('password'))).to.eql(['cooling_off']);
  });

  it('is the only way into a frozen account', () => {
    const frozen = { addresses, requests: [ready('takeover', { trustedAddresses: [own] })] };
    expect(open(holding('password', frozen), mailedTo(other))).to.eql([]);
  });

  it('opens nothing at an address that the account no longer has, nor does a code alone', () => {
    expect(open(holding('password', { addresses }), mailedTo(stranger))).to.eql([]);
    const account = holding('password totp codes', { addresses });
    expect(open(account, undefined, used('codes'))).to.eql([]);
    expect(open(account, undefined, used('password codes'))).to.eql(['code']);
  });
});

describe('A pending recovery', () => {
  it('never opens an account that is shut', () => {
    for (const state of ['SUSPENDED', 'CLOSED', 'PENDING_ENROLLMENT']) {
      for (const requests of [[], [ready('review')]]) {
        expect(withRequests(holding('password', { state }), requests).state).to.equal(state);
      }
    }
  });

  it('is found and dropped by its own id, and takes no other with it', () => {
    const requests = [request('first'), request('second')];
    const account = holding('password', { requests });
    expect(liveRequest(account, 'second', NOW)).to.equal(requests[1]);
    expect(withRequest(account, 'second').requests).to.eql([requests[0]]);
  });

  it('is not vetoed by what it disputes, and a dispute by nobody', () => {
    const takeover = ready('takeover', { credentialsDisputed: true, trustedAddresses: [own] });
    const vetoes = (asked) =>
      ['second_factor', { address: own }, { address: other }].map((by) => canVeto(asked, by));
    expect(vetoes(takeover)).to.eql([false, true, false]);
    expect(vetoes(request('dispute'))).to.eql([false, false, false]);
  });

  it('is cancelled by a second factor that was used just now, and not by a password', () => {
    const account = holding('password totp', { requests: [ready('review')] });
    const cancels = (all, justNow) => afterSignIn(account, used(all), used(justNow), NOW).cancelled;
    expect(cancels('password totp', 'password totp')).to.have.length(1);
    expect(cancels('password totp', 'password')).to.eql([]);
  });

  it('gets no approval to start a wait that its notice has not started', () => {
    const asked = request('a', { kind: 'cooling_off', approvalsNeeded: 0 });
    const outcome = approved(holding('password'), asked, { id: 'cli' }, '', POLICY.recovery, NOW);
    expect(outcome.reason).to.equal('not_awaiting_approval');
  });

  it('waits for each approval, from a different person', () => {
    const person = (id, more = {}) => ({
      kind: 'staff',
      through: 'account',
      id,
      subject: id,
      ...more,
    });
    const account = holding('password');
    const openedBy = { id: 'api_key:1', subject: 'opener' };
    const asked = request('a', { kind: 'factor_reset', approvalsNeeded: 2, openedBy });
    const { value: once } = approved(account, asked, person('one'), 'Yes', POLICY.recovery, NOW);
    expect([stageOf(once, NOW), once.readyAt]).to.eql(['awaiting_approval', undefined]);
    const barred = (admin, of = once) => refuseApprover(admin, account, of)?.reason;
    expect(barred(person('two'))).to.equal(undefined);
    expect(barred(person('one'))).to.equal('already_approved');
    expect(barred(person('ada'))).to.equal('own_recovery');
    expect(barred(person('opener'))).to.equal('own_request');
    expect(barred(person('two', { since: NOW }))).to.equal('appointed_since');
    const byOperator = { ...asked, openedBy: { id: 'operator:cli' } };
    expect(barred({ kind: 'operator', id: 'cli' }, byOperator)).to.equal('own_request');
    const glass = (name) => ({ kind: 'staff', through: 'break_glass', id: `break_glass:${name}` });
    for (const earlier of [{ openedBy: glass('a') }, { approvals: [{ by: glass('a') }] }]) {
      expect(barred(glass('b'), { ...asked, ...earlier })).to.equal('second_break_glass');
    }
  });
});

describe('A completed recovery', () => {
  const account = holding('password totp', { addresses, requests: [request('dispute')] });
  const by = (more = {}) => ({ account, evidence: [], byOperator: false, ...more });

  it('keeps no credential but a password that was shown', () => {
    const states = (evidence) => withoutLost(by({ evidence }), NOW).credentials.map((c) => c.state);
    expect(states(used('totp password'))).to.eql(['ACTIVE', 'REVOKED']);
    expect(states(used('totp'))).to.eql(['REVOKED', 'REVOKED']);
  });

  it('leaves a password alone only on the word of the operator, and never below policy', () => {
    const refusal = (completion, equipped, policy = POLICY) =>
      refuseWeakEquipment(completion, equipped, policy, NOW)?.reason;
    const operator = by({ byOperator: true });
    expect(refusal(operator, holding('password'))).to.equal(undefined);
    expect(refusal(by(), holding('password codes'))).to.equal('factor_below_needed_level');
    const strict = policyWith({ tiers: { standard: { minimum_acr: 'phr' } } });
    expect(refusal(operator, holding('password totp'), strict)).to.equal(
      'factor_below_needed_level',
    );
    expect(refusal(operator, holding('synced', { role: 'support' }))).to.equal(
      'key_not_device_bound',
    );
  });

  it('restricts the account, ends what it had issued, and shakes off no dispute', () => {
    const after = recovered(by({ request: ready('review') }), holding('synced'), DAY, NOW);
    expect(after).to.deep.include({ requests: account.requests, settledAt: undefined });
    expect(after).to.include({ restrictedUntil: NOW + DAY, sessionEpoch: 1, linkEpoch: 1 });
    expect(after.twoStep).to.equal(true);
  });

  it('keeps no address that a takeover distrusts, or that a new one replaces', () => {
    const kept = (asked) =>
      recovered(by({ request: asked }), account, DAY, NOW).addresses.map(({ email }) => email);
    expect(kept(ready('takeover', { trustedAddresses: [other] }))).to.eql([other]);
    expect(kept(ready('address_change', { newAddress: stranger }))).to.eql([stranger, other]);
  });
});
