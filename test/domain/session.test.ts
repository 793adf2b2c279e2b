import { expect } from 'chai';
import { currentLevel, isLive, visited } from '../../src/domain/session.ts';
import { DAY, HOUR, MINUTE } from '../../src/domain/time.ts';
import { holding, NOW, POLICY, sessionOf } from './fixtures.ts';

describe('A session', () => {
  const account = holding('password totp');
  const session = sessionOf('password totp');

  it('lasts thirty days, however much it is used', () => {
    const busy = { ...session, lastSeenAt: NOW + 29 * DAY };
    expect(isLive(busy, account, POLICY, NOW + 30 * DAY - 1)).to.equal(true);
    expect(isLive(busy, account, POLICY, NOW + 30 * DAY)).to.equal(false);
  });

  it('lives through a recovery, and ends with its epoch or a shut account', () => {
    const livesWith = (change) => isLive(session, { ...account, ...change }, POLICY, NOW);
    expect(livesWith({ state: 'RECOVERY_PENDING' })).to.equal(true);
    for (const change of [{ sessionEpoch: 1 }, { state: 'SUSPENDED' }, { state: 'CLOSED' }]) {
      expect(livesWith(change), JSON.stringify(change)).to.equal(false);
    }
  });

  it('keeps its level for an hour after each visit, up to a day after the proof', () => {
    expect(visited(session, POLICY, NOW + 59 * MINUTE).decaysAt).to.equal(NOW + 119 * MINUTE);
    const late = { ...session, decaysAt: NOW + DAY - MINUTE };
    expect(visited(late, POLICY, NOW + DAY - 2 * MINUTE).decaysAt).to.equal(NOW + DAY);
  });

  it('does not get its level back from a visit that comes too late', () => {
    expect(currentLevel(session, account, NOW + HOUR - 1)).to.equal('aal2');
    const after = visited(session, POLICY, NOW + HOUR);
    expect(currentLevel(after, account, NOW + HOUR)).to.equal('aal1');
  });

  it('loses the level of a credential that is no longer active', () => {
    for (const state of ['SUSPENDED', 'COMPROMISED', 'REVOKED']) {
      expect(currentLevel(session, holding(`password totp:${state}`), NOW)).to.equal('aal1');
    }
  });
});
