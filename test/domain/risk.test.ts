import { expect } from 'chai';
import { assessRisk } from '../../src/domain/risk.ts';
import { enforcedBand } from '../../src/domain/risk-step.ts';
import { holding, NOW, POLICY, used } from './fixtures.ts';

describe('The band of risk', () => {
  it('is high from the very score that the policy names, on each list of addresses', () => {
    for (const list of ['tor', 'vpn', 'proxy']) {
      const policy = { ...POLICY, risk: { ...POLICY.risk, high_from: POLICY.risk.points[list] } };
      const risk = assessRisk(holding('password'), { place: { lists: [list] } }, policy, NOW);
      expect(risk).to.deep.include({ band: 'high', reasons: [list] });
    }
  });

  it('is at least medium with a breached password, which never lowers it', () => {
    const account = holding('password');
    account.credentials[0].breached = true;
    const policy = { ...POLICY, risk: { ...POLICY.risk, mode: 'enforce' } };
    const heldTo = (band) =>
      enforcedBand(account, { evidence: used('password'), risk: { band } }, policy);
    expect(['low', 'high'].map(heldTo)).to.eql(['medium', 'high']);
  });
});
