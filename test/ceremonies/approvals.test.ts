import { expect } from 'chai';
import { CompactSign, calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { approve, disown } from '../../src/ceremonies/approvals/answer.ts';
import { canBePrompted } from '../../src/ceremonies/approvals/app-requests.ts';
import { approverNonce, verifyNewApprover } from '../../src/ceremonies/approvals/approver.ts';
import { requestApproval, signInWithApproval } from '../../src/ceremonies/sign-in/approval.ts';
import { enrolled } from '../../src/domain/credential.ts';
import { callsTo } from '../support/interference.ts';
import { must, verdictOf } from '../support/staff.ts';
import { newVisitor, useScene } from './scene.ts';

describe("An approving device's statement", () => {
  const scene = useScene();
  let privateKey;
  let jwk;
  before(async () => {
    const pair = await generateKeyPair('ES256');
    [privateKey, jwk] = [pair.privateKey, await exportJWK(pair.publicKey)];
  });

  const signed = (claims) =>
    new CompactSign(Buffer.from(JSON.stringify({ aud: scene.server.issuer, ...claims })))
      .setProtectedHeader({ alg: 'ES256', jwk })
      .sign(privateKey);

  /** Somebody whose sign-in is waiting for this device. */
  async function asking() {
    const user = await scene.server.addUser();
    const thumbprint = await calculateJwkThumbprint(jwk);
    const approver = { ...enrolled('approver', 0), type: 'approver', thumbprint };
    await scene.amend(user, { credentials: [await scene.credential(user, 'password'), approver] });
    const flow = scene.flow();
    await must(scene.typePassword(user, flow));
    await must(requestApproval(scene.services, newVisitor(), flow));
    const [{ id, number }] = (await scene.server.account(user)).approvals;
    return { user, flow, yes: { sub: user.id, act: 'approve', nonce: id, number } };
  }

  const answering = async (claims) =>
    verdictOf(approve(scene.services, newVisitor(), await signed(claims)));

  it('answers only the request that it names', async () => {
    const { yes } = await asking();
    expect(await answering({ ...yes, nonce: 'earlier' })).to.equal('approval_expired_or_answered');
    expect(await answering(yes)).to.equal('accepted');
  });

  it('enrols it only for the account that it names', async () => {
    const statement = await signed({
      sub: 'ada',
      act: 'enrol',
      nonce: approverNonce(scene.services),
    });
    const enrolling = (id) =>
      verdictOf(verifyNewApprover(scene.services, { id }, { statement, endpoint: '', name: '' }));
    expect(await enrolling('ada')).to.equal('accepted');
    expect(await enrolling('grace')).to.equal('statement_for_another_account');
  });

  it('counts no longer once it has been suspended, though another device works', async () => {
    const { user, flow, yes } = await asking();
    await answering(yes);
    const [password, approver] = (await scene.server.account(user)).credentials;
    const another = { ...approver, id: 'another', thumbprint: 'another' };
    await scene.amend(user, {
      credentials: [password, { ...approver, state: 'SUSPENDED' }, another],
    });
    const outcome = signInWithApproval(scene.services, newVisitor(), flow);
    expect(await verdictOf(outcome)).to.equal('approval_expired_or_refused');
  });

  it("counts for one request's lifetime after the yes", async () => {
    const { flow, yes } = await asking();
    await answering(yes);
    scene.server.clock.advance(scene.services.settings.approvals.lifetime);
    const outcome = signInWithApproval(scene.services, newVisitor(), flow);
    expect(await verdictOf(outcome)).to.equal('approval_expired_or_refused');
  });

  it('is asked for by an app only of an open account that the app admits', async () => {
    const account = await scene.server.account((await asking()).user);
    const asks = (change, metadata) => canBePrompted({ ...account, ...change }, { metadata });
    expect(asks({}, {})).to.equal(true);
    expect(asks({ state: 'SUSPENDED' }, {})).to.equal(false);
    expect(asks({}, { allowed_groups: ['staff'] })).to.equal(false);
  });

  it('blocks the password that asked, when it says "not me"', async () => {
    const { user, yes } = await asking();
    await must(disown(scene.services, newVisitor(), await signed({ ...yes, act: 'disown' })));
    expect(await scene.credential(user, 'password')).to.include({ state: 'COMPROMISED' });
  });

  it('must have come before its prompt is given back to the budget', async () => {
    const { flow } = await asking();
    const refunds = await callsTo(scene.services.throttles, 'refund', async () => {
      const outcome = signInWithApproval(scene.services, newVisitor(), flow);
      expect(await verdictOf(outcome)).to.equal('not_answered');
    });
    expect(refunds).to.eql([]);
  });
});
