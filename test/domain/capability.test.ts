import { expect } from 'chai';
import { criticalLevel, hasTwoStep, reachableLevel } from '../../src/domain/capability.ts';
import { holding } from './fixtures.ts';

describe('What an account is capable of', () => {
  for (const [kinds, reachable, action, factors, twoStep] of [
    ['password', 'aal1', 'aal1', 'aal1', false],
    ['password totp', 'aal2', 'aal2', 'aal2', true],
    ['password synced', 'phr', 'aal2', 'phr', false],
    ['attested', 'phrh', 'aal2', 'phr', false],
    ['password totp:SUSPENDED', 'aal1', 'aal2', 'aal2', true],
    ['password totp synced:COMPROMISED', 'aal2', 'aal2', 'phr', true],
    ['password totp:REVOKED synced:REVOKED', 'aal1', 'aal1', 'aal1', false],
    ['password totp:PENDING_ENROLLMENT', 'aal1', 'aal1', 'aal1', false],
  ]) {
    it(`${kinds}: reaches ${reachable}, and needs ${factors} to change a factor`, () => {
      const account = holding(kinds);
      expect({
        reachable: reachableLevel(account),
        action: criticalLevel(account, 'action'),
        factors: criticalLevel(account, 'factors'),
        twoStep: hasTwoStep(account),
      }).to.eql({ reachable, action, factors, twoStep });
    });
  }
});
