import { expect } from 'chai';
import { earnedAt, levelOf, methodReferences } from '../../src/domain/assurance.ts';
import { used } from './fixtures.ts';

describe('Assurance', () => {
  for (const [kinds, level, amr] of [
    ['password', 'aal1', 'pwd'],
    ['touch', 'aal1', 'pop user hwk'],
    ['touch totp', 'aal1', 'pop user hwk otp'],
    ['password totp', 'aal2', 'pwd otp mfa'],
    ['password codes', 'aal2', 'pwd otp mfa'],
    ['synced', 'phr', 'pop user swk mfa'],
    ['password touch', 'phr', 'pwd pop user hwk mfa'],
    ['attested', 'phrh', 'pop user hwk mfa'],
  ]) {
    it(`gives ${level} and "${amr}" for: ${kinds}`, () => {
      expect(levelOf(used(kinds))).to.equal(level);
      expect(methodReferences(used(kinds))).to.have.members(amr.split(' '));
    });
  }

  it('gives no level for codes alone, or for nothing', () => {
    for (const kinds of ['', 'totp', 'totp codes'])
      expect(levelOf(used(kinds))).to.equal(undefined);
  });

  it('gives phrh only to an attested key that is device-bound and one of two factors', () => {
    const [key] = used('attested');
    expect(levelOf([{ ...key, deviceBound: false }])).to.equal('phr');
    expect(levelOf([{ ...key, userVerified: false }])).to.equal('aal1');
    expect(levelOf([{ ...key, userVerified: false }, ...used('password')])).to.equal('phrh');
  });

  it('dates a level by the proof that earned it, not by a later, weaker one', () => {
    expect(earnedAt([...used('synced', 1), ...used('password totp', 9)])).to.equal(1);
    expect(earnedAt([...used('password', 1), ...used('totp', 9)])).to.equal(9);
  });
});
