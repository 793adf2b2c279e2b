import { expect } from 'chai';
import { CompactSign, calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { approve } from '../../src/ceremonies/approvals/answer.ts';
import { approverNonce, verifyNewApprover } from '../../src/ceremonies/approvals/approver.ts';
import { requestApproval } from '../../src/ceremonies/sign-in/approval.ts';
import { enrolled } from '../../src/domain/credential.ts';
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
});
