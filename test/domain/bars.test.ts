import { expect } from 'chai';
import { afterProof, afterSignIn } from '../../src/domain/after-sign-in.ts';
import { campaignsFacing } from '../../src/domain/campaign.ts';
import { reachableLevel } from '../../src/domain/capability.ts';
import {
  gatheredEvidence,
  mergeEvidence,
  nextStep,
  usableSession,
} from '../../src/domain/next-step.ts';
import { DAY } from '../../src/domain/time.ts';
import { holding, NOW, POLICY, ready, sessionOf, used } from './fixtures.ts';

describe('What a sign-in is held to', () => {
  const stepOf = (account, shown, { attempt = {}, demand = {}, ...more } = {}) =>
    nextStep({
      account,
      attempt: { evidence: used(shown), ...attempt },
      demand: { askedAt: NOW, mayEnrol: true, ...demand },
      policy: POLICY,
      now: NOW,
      ...more,
    });

  it('takes no recovery code from a privileged account', () => {
    const exception = { level: 'aal2', until: NOW + 1 };
    const account = holding('password totp codes', { role: 'support', exception });
    expect(stepOf(account, 'password totp').name).to.equal('done');
    expect(stepOf(account, 'password codes').credentials.map(({ id }) => id)).to.eql(['totp']);
  });

  it('lets nobody enrol a factor to get through a freeze', () => {
    const account = holding('password', { requests: [ready('takeover')] });
    const step = stepOf(account, 'password', { attempt: { mailboxProven: true } });
    expect(step).to.include({ name: 'unmet', cause: 'frozen' });
  });

  it('does not take a key that is only touched for two factors', () => {
    expect(reachableLevel(holding('touch'))).to.equal('aal1');
  });

  it('trusts a password that mail has set only once it is typed beside a second factor', () => {
    const account = holding('password totp synced');
    account.credentials[0].setByMail = true;
    const stillByMail = (shown) =>
      afterSignIn(account, used(shown), [], NOW).account.credentials[0].setByMail;
    const shown = ['password', 'synced', 'password totp'];
    expect(shown.map(stillByMail)).to.eql([true, true, undefined]);
  });

  it("faces a running campaign against everybody or its own network, and no other's", () => {
    const faces = (campaign) =>
      campaignsFacing([{ until: NOW + 1, ...campaign }], { subnet: 'ours', asn: 1 }, NOW).length;
    expect(faces({ sign: 'by_client', value: 'wiki' })).to.equal(1);
    expect(faces({ sign: 'everywhere', until: NOW })).to.equal(0);
    expect(['ours', 'theirs'].map((value) => faces({ sign: 'by_subnet', value }))).to.eql([1, 0]);
    expect(['1', '2'].map((value) => faces({ sign: 'by_asn', value }))).to.eql([1, 0]);
  });

  it('takes no text message from a privileged account that never had an exception', () => {
    const account = holding('password', { role: 'support' });
    const attempt = { evidence: [{ method: 'sms', credentialId: 'password', at: NOW }] };
    expect(gatheredEvidence({ attempt, policy: POLICY, now: NOW }, account)).to.eql([]);
  });

  it('lets the end of an exception lead to enrolment only beside a second factor', () => {
    const lapsed = { role: 'support', exception: { level: 'aal2', until: NOW } };
    expect(stepOf(holding('password totp', lapsed), 'password totp').name).to.equal('enrol');
    expect(stepOf(holding('password', lapsed), 'password').name).to.equal('unmet');
  });

  it('builds on no session of which a part is too old', () => {
    const evidence = [...used('password', NOW - 1), ...used('totp')];
    const session = { ...sessionOf(''), evidence };
    const serves = (freshSince) => Boolean(usableSession({ session, demand: { freshSince } }));
    expect([NOW - 2, NOW - 1].map(serves)).to.eql([true, false]);
  });

  it("does not keep an earlier key's level beside a later key's proof", () => {
    expect(mergeEvidence(used('password attested', 0), used('synced'))).to.eql([
      ...used('password', 0),
      ...used('synced'),
    ]);
  });

  it("starts a group's grace period once, and holds to its end", () => {
    const groups = [{ name: 'staff', minimum_acr: 'aal2', enrolment_grace: DAY }];
    const policy = { ...POLICY, groups };
    const first = afterProof(holding('password', { groups: ['staff'] }), [], policy, NOW - DAY);
    const member = afterProof(first, [], policy, NOW - 1);
    const stepAt = (now) => stepOf(member, 'password', { policy, now }).name;
    expect([NOW - 1, NOW].map(stepAt)).to.eql(['done', 'confirm_mailbox']);
  });

  it("is excused in a group's grace period only the factor that it lacks", () => {
    const groups = [{ name: 'staff', minimum_acr: 'phr', enrolment_grace: DAY }];
    const member = holding('password synced', { groups: ['staff'] });
    expect(stepOf(member, 'password', { policy: { ...POLICY, groups } }).name).to.equal('prove');
  });
});
