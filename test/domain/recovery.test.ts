import { expect } from 'chai';
import { recoveryPaths } from '../../src/domain/recovery-paths.ts';
import {
  coolingOffFrom,
  nextTimer,
  withNewRequest,
  withRequests,
} from '../../src/domain/recovery-request.ts';
import { approved } from '../../src/domain/recovery-review.ts';
import { DAY, HOUR } from '../../src/domain/time.ts';
import { holding, NOW, POLICY, request } from './fixtures.ts';

const address = 'ada@example.com';
const addresses = [{ email: address, verified: true }];

describe('The ways back in behind a mailed link', () => {
  const pathsOf = (account) =>
    recoveryPaths(account, { link: { by: 'mail', address }, evidence: [] }, POLICY, NOW)
      .map(({ name, needs }) => `${name}(${needs.map(({ id }) => id)})`)
      .join(' ');

  for (const [held, paths] of Object.entries({
    password: 'reset()',
    'password:SUSPENDED': 'reset()',
    'password synced': 'reset() cooling_off(password) review()',
    'password totp codes': 'reset(totp,codes) code(codes) cooling_off(password) review()',
    'password totp:SUSPENDED': 'cooling_off(password) review()',
    'synced codes': 'code(codes) review()',
  })) {
    it(`are ${paths} for ${held}`, () => {
      expect(pathsOf(holding(held, { addresses }))).to.equal(paths);
    });
  }

  it('are a review alone for a privileged account', () => {
    const account = holding('password totp codes', { addresses, role: 'support' });
    expect(pathsOf(account)).to.equal('review()');
  });
});

describe('A recovery request', () => {
  it('is reminded of a day before its end, unless the whole wait is shorter', () => {
    const firstTimer = (cooling_off) =>
      nextTimer(coolingOffFrom(request('a'), { cooling_off, finish_within: DAY }, NOW)).at - NOW;
    expect([3 * DAY, HOUR].map(firstTimer)).to.deep.equal([2 * DAY, HOUR]);
  });

  it('is not crowded out by disputes about later changes', () => {
    const later = [1, 2, 3, 4, 5, 6].map((changedAt) => request(`${changedAt}`, { changedAt }));
    const full = withRequests(holding('password'), later);
    const { value } = withNewRequest(full, request('0', { changedAt: 0 }));
    expect(value.requests.map(({ id }) => id).join('')).to.equal('123450');
    expect(withNewRequest(full, request('7', { changedAt: 7 })).reason).to.equal(
      'too_many_disputes',
    );
    expect(withNewRequest(full, request('staff', { kind: 'takeover' })).ok).to.equal(true);
  });

  it('is not approved as a takeover while another has frozen the account', () => {
    const approve = (account, asked) =>
      approved(account, asked, { kind: 'operator', id: 'cli' }, 'Yes', POLICY.recovery, NOW);
    const { value: first } = approve(holding('password'), request('a'));
    expect(first.kind).to.equal('takeover');
    const frozen = withRequests(holding('password'), [first]);
    expect(approve(frozen, request('b')).reason).to.equal('already_frozen');
  });
});
