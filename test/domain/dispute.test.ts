import { expect } from 'chai';
import { disputable, isOusted, madeWith, remedyNow, undone } from '../../src/domain/dispute.ts';
import { DAY } from '../../src/domain/time.ts';
import { holding, NOW, used } from './fixtures.ts';

const WINDOW = 30 * DAY;
const first = { email: 'first@example.com', verified: true };
const second = { email: 'second@example.com', verified: true, verifiedAt: NOW - WINDOW };
const young = { email: 'young@example.com', verified: true, verifiedAt: NOW - WINDOW + 1 };
const unverified = { email: 'unverified@example.com', verified: false };
const addresses = [first, second, young, unverified];

describe('The link that says "this wasn\'t me"', () => {
  function linkTo({ email }, held, added = '', more = {}) {
    const [before, after] = [held, `${held} ${added}`].map((one) => holding(one, { addresses }));
    const change = { at: NOW, before, after, madeWith: 'password or mail', ...more };
    return disputable(change, email, WINDOW);
  }
  const REVIEW = { name: 'review' };

  it('rolls an account that had only a password back to its established addresses', () => {
    expect(linkTo(second, 'password', 'totp').remedy).to.eql({
      name: 'roll_back',
      credentialIds: ['totp'],
      addresses: [first, second],
    });
  });

  it('only asks for a review at a young or unverified address, or against a strong proof', () => {
    expect(linkTo(young, 'password', 'totp').remedy).to.eql(REVIEW);
    const before = holding('password', { addresses: [unverified, first] });
    expect(linkTo(unverified, 'password', 'totp', { before }).remedy).to.eql(REVIEW);
    const strong = { madeWith: 'something stronger' };
    expect(linkTo(first, 'password', 'totp', strong).remedy).to.eql(REVIEW);
  });

  it('only suspends what was added where there was a second factor', () => {
    const { remedy } = linkTo(first, 'password totp', 'synced');
    expect(remedy).to.eql({ name: 'suspend', credentialIds: ['synced'] });
    expect(linkTo(first, 'password totp').remedy).to.eql({ name: 'none' });
    const before = holding('password totp', { addresses: [first] });
    expect(linkTo(first, 'password totp', '', { before }).remedy).to.eql(REVIEW);
  });

  it('undoes nothing for a request, and asks for a review once that has been completed', () => {
    const link = linkTo(first, 'password', '', { madeWith: 'a request' });
    expect(remedyNow(holding('password', { recoveredAt: NOW - 1 }), link)).to.eql({ name: 'none' });
    expect(remedyNow(holding('password', { recoveredAt: NOW + 1 }), link)).to.eql(REVIEW);
  });

  it('loses its power to an administrator, and to the return of an older address', () => {
    const link = linkTo(second, 'password', 'totp');
    const now = (more) => remedyNow(holding('password', { addresses, ...more }), link).name;
    expect(now({ settledAt: NOW - 1 })).to.equal('roll_back');
    expect(now({ settledAt: NOW + 1 })).to.equal('review');
    const elder = { email: 'elder@example.com', verified: true };
    expect(now({ addresses: [first, elder] })).to.equal('review');
  });

  it('keeps its veto at a removed address, unless an older one or an administrator removed it', () => {
    const link = linkTo(second, 'password');
    const ousted = (held, more = {}) =>
      isOusted(holding('password', { addresses: held, ...more }), second.email, link);
    expect([ousted([young]), ousted([first, second])]).to.eql([false, false]);
    expect([ousted([first]), ousted([young], { settledAt: NOW + 1 })]).to.eql([true, true]);
  });

  it('suspends what it names and, in a roll-back, all that came later, and revives nothing', () => {
    const account = holding('password totp synced attested:REVOKED');
    for (const later of account.credentials.slice(2)) later.createdAt = NOW + 1;
    function after(name) {
      const remedy = { name, credentialIds: ['totp'], addresses: [first] };
      const { credentials, addresses } = undone(account, remedy, NOW, NOW + DAY);
      return [...credentials.map(({ state }) => state), addresses[0].email].join(' ');
    }
    expect(after('suspend')).to.equal('ACTIVE SUSPENDED ACTIVE REVOKED ada@example.com');
    expect(after('roll_back')).to.equal('ACTIVE SUSPENDED SUSPENDED REVOKED first@example.com');
  });

  it('takes two factors for a strong proof, and one for none', () => {
    expect(madeWith(used('password totp'))).to.equal('something stronger');
    expect(madeWith(used('password'))).to.equal('password or mail');
  });
});
