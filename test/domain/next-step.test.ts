import { expect } from 'chai';
import { LEVELS, levelOf, satisfies } from '../../src/domain/assurance.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import { mergeEvidence, nextStep } from '../../src/domain/next-step.ts';
import { MINUTE } from '../../src/domain/time.ts';
import { everyHolding, holding, NOW, POLICY, sessionOf, used } from './fixtures.ts';

const asking = (minimum, more = {}) => ({ askedAt: NOW, minimum, mayEnrol: true, ...more });
const critical = (kind) => ownDemand(kind, POLICY, NOW);
const stepFor = (situation) =>
  nextStep({ policy: POLICY, now: NOW, demand: asking('aal1'), ...situation });

/** The step's name or, where it asks for a proof, the credentials that it offers. */
function summary(situation) {
  const step = stepFor(situation);
  return step.name === 'prove' ? step.credentials.map(({ id }) => id).join(' ') : step.name;
}

describe('The next step of a sign-in', () => {
  describe('for every mix of active and suspended credentials', () => {
    /** Where each series of choices ends. A series that goes round in a circle throws. */
    function endings(account, demand, evidence, depth = 0) {
      if (depth > 4) throw new Error('The sign-in never ends');
      const step = stepFor({ account, demand, attempt: { evidence } });
      if (step.name !== 'prove') return [{ step, evidence }];
      return step.credentials.flatMap(({ id, state }) => {
        expect(state).to.equal('ACTIVE');
        return endings(account, demand, mergeEvidence(evidence, used(id)), depth + 1);
      });
    }

    function forEachSignIn(check) {
      for (const kinds of everyHolding('ACTIVE', 'SUSPENDED')) {
        const account = holding(kinds);
        const active = account.credentials.filter(({ state }) => state === 'ACTIVE');
        const best = levelOf(used(active.map(({ id }) => id).join(' ')));
        const openers = active.filter(({ type }) => type === 'password' || type === 'passkey');
        for (const level of LEVELS) {
          for (const { id } of openers) {
            for (const ending of endings(account, asking(level), used(id))) {
              check({ ...ending, kinds, best, level, label: `${kinds}, from ${id}, for ${level}` });
            }
          }
        }
      }
    }

    it('is done only at the level asked for, and never at one factor beside a TOTP', () => {
      forEachSignIn(({ step, evidence, kinds, level, label }) => {
        if (step.name !== 'done') return;
        expect(step.level, label).to.equal(levelOf(evidence));
        expect(satisfies(step.level, level), label).to.equal(true);
        if (kinds.includes('totp')) expect(step.level, label).not.to.equal('aal1');
      });
    });

    it('gets there by every way that it offers, if the credentials can', () => {
      forEachSignIn(({ step, kinds, best, level, label }) => {
        const able = satisfies(best, level) && (!kinds.includes('totp') || best !== 'aal1');
        expect(step.name === 'done', label).to.equal(able);
      });
    });

    it('never lets a mailbox stand in for a passkey or a TOTP that is held', () => {
      forEachSignIn(({ step, evidence, kinds, label }) => {
        if (step.name !== 'confirm_mailbox') return;
        expect(kinds, label).not.to.match(/synced|attested/);
        if (/password/.test(kinds) && /totp/.test(kinds)) {
          expect(levelOf(evidence), label).to.equal('aal2');
        }
      });
    });
  });

  it('offers a code only after the password, and recovery codes only while some are left', () => {
    const account = holding('password totp codes');
    const session = sessionOf('password totp', NOW - 5 * MINUTE);
    expect(summary({ account, session, demand: critical('action') })).to.equal('password');
    const attempt = { evidence: used('password') };
    expect(summary({ account, attempt })).to.equal('totp codes');
    account.credentials[2].hashes = [];
    expect(summary({ account, attempt })).to.equal('totp');
  });

  it('takes a proof for a critical action until it is five minutes old', () => {
    const aged = (age) => ({
      account: holding('password'),
      session: sessionOf('password', NOW - age),
      demand: critical('action'),
    });
    expect(summary(aged(5 * MINUTE - 1))).to.equal('done');
    expect(summary(aged(5 * MINUTE))).to.equal('password');
  });

  it('takes no proof for a critical action from a credential that is gone', () => {
    const situation = { account: holding('password synced:REVOKED'), session: sessionOf('synced') };
    expect(summary({ ...situation, demand: critical('factors') })).to.equal('password');
  });

  it('forgets a first factor whose credential has gone since', () => {
    const attempt = { evidence: used('password') };
    expect(summary({ account: holding('password:REVOKED totp'), attempt })).to.equal('identify');
  });

  it('says whether it is the demand or the account that cannot be met', () => {
    const attempt = { evidence: used('password') };
    expect(stepFor({ account: holding('password'), attempt, demand: asking('phrh') })).to.eql({
      name: 'unmet',
      level: 'phrh',
      cause: 'demand',
    });
    expect(stepFor({ account: holding('password totp:SUSPENDED'), attempt })).to.eql({
      name: 'unmet',
      level: 'aal2',
      cause: 'account',
    });
  });

  it('enrols only after a mailbox is proven, and only where mail can be sent', () => {
    const situation = { account: holding('password'), demand: asking('aal2') };
    const attempt = { evidence: used('password') };
    expect(summary({ ...situation, attempt })).to.equal('confirm_mailbox');
    expect(summary({ ...situation, attempt: { ...attempt, mailboxProven: true } })).to.equal(
      'enrol',
    );
    const policy = { ...POLICY, mailAvailable: false };
    expect(summary({ ...situation, attempt, policy })).to.equal('unmet');
  });
});
