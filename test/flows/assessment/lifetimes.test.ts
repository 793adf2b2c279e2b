import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { addApprover, matchingNumberOn } from '../../support/approver.ts';
import { answer, newPerson, TOTP_STEP, totpCode, totpSeedOn, visit } from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('The lifetime of a second step', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, {
      totp: { drift_steps: 0 },
      approvals: { lifetime: '10m' },
    });
  });
  after(() => server.stop());

  const afterPassword = async (person) => answer(person, await server.browser().open('/account'));
  const toStartOfStep = () => server.clock.advance(TOTP_STEP - (server.clock.now() % TOTP_STEP));

  it('takes a TOTP code only in its own 30 seconds when drift is off', async () => {
    const person = await newPerson(server);
    const setup = await visit(person, '/account/totp');
    person.totpSeed = totpSeedOn(setup);

    async function expectOwnStepOnly(page, refusal) {
      toStartOfStep();
      for (const steps of [-1, 1]) {
        expect((await page.submit({ code: totpCode(person, steps) })).status).to.equal(400);
        expect(await server.lastReason(refusal)).to.equal('totp_mismatch');
      }
      expect((await page.submit({ code: totpCode(person) })).error).to.equal('');
    }
    await expectOwnStepOnly(setup, 'auth.credential.enrolment_failed');
    server.clock.advance(TOTP_STEP);
    await expectOwnStepOnly(await afterPassword(person), 'auth.mfa.failed');
  });

  it('ends an approval ten minutes after it was asked for, however late the yes', async () => {
    const person = await newPerson(server);
    const device = await addApprover(person);

    async function collectedAfter(minutes) {
      const waiting = await (await afterPassword(person)).press('Ask my device');
      server.clock.advance(9 * MINUTE);
      expect((await device.approve(matchingNumberOn(waiting))).title).to.equal('Approved');
      server.clock.advance((minutes - 9) * MINUTE);
      return waiting.submit();
    }
    expect((await collectedAfter(9.5)).title).to.equal('Profile');
    expect((await collectedAfter(10)).error).to.match(/^That request has run out/);
  });
});
