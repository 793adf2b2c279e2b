import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { consentTo } from '../../src/ceremonies/consent.ts';
import {
  findStanding,
  openGrant,
  spendCode,
  spendRefreshToken,
} from '../../src/ceremonies/grants.ts';
import {
  approveRemoteRequest,
  findWaiting,
  openRemoteRequest,
} from '../../src/ceremonies/remote-requests.ts';
import { newGrant } from '../../src/domain/grant.ts';
import { HOUR } from '../../src/domain/time.ts';
import { remove } from '../../src/storage/writes.ts';
import { callsTo } from '../support/interference.ts';
import { verdictOf } from '../support/staff.ts';
import { useScene } from './scene.ts';

const ACCESS = { scopes: ['openid'], claims: [], resources: {}, consentTo: ['openid'] };

describe("An app's access", () => {
  const scene = useScene();
  let user;
  before(async () => {
    user = await scene.person();
  });

  const terms = () => ({
    id: randomUUID(),
    clientId: 'wiki',
    payload: '',
    createdAt: scene.now(),
    expiresAt: scene.now() + HOUR,
  });
  const standing = (id) =>
    findStanding(scene.services, id, (client) => scene.services.store.get('client', client));

  async function granted(more = {}) {
    const { session } = await scene.signedIn(user.visitor);
    const grant = { ...newGrant(session, ACCESS, { ...terms(), acr: 'aal1' }), ...more };
    await openGrant(scene.services, grant);
    return standing(grant.id);
  }

  async function requested(demand = {}, more = {}) {
    const asked = { access: ACCESS, demand: scene.flow(demand).demand, sourceIp: '127.0.0.1' };
    const request = { ...terms(), ...asked, answerBy: scene.now() + HOUR, ...more };
    await openRemoteRequest(scene.services, request);
    return request.id;
  }

  it('inherits no grant, request or consent from a removed client of the same id', async () => {
    expect(await granted()).to.have.property('grant');
    expect(await granted({ createdAt: 1 })).to.equal(undefined);
    const id = await requested({}, { createdAt: 1 });
    expect(await findWaiting(scene.services, id)).to.equal(undefined);
    const account = { consents: [{ clientId: 'wiki', grantedAt: 1 }] };
    expect(consentTo(account, { id: 'wiki', createdAt: 2 })).to.equal(undefined);
  });

  it('rests on its own consent, and on no other', async () => {
    await scene.amend(user, { consents: [{ id: 'new', clientId: 'wiki', scopes: ['openid'] }] });
    expect(await granted({ consentId: 'new' })).to.have.property('grant');
    expect(await granted({ consentId: 'withdrawn' })).to.equal(undefined);
  });

  it('comes from a code once, whether or not the second use has seen the first', async () => {
    const unspent = await granted();
    expect(await spendCode(scene.services, unspent)).to.equal(true);
    expect(await spendCode(scene.services, unspent)).to.equal(false);
    expect(await spendCode(scene.services, await standing(unspent.grant.id))).to.equal(false);
  });

  it('is not renewed by a refresh token that was spent before the grace period', async () => {
    const read = await granted({ generation: 1 });
    expect(await spendRefreshToken(scene.services, read, 1)).to.equal(true);
    expect(await spendRefreshToken(scene.services, read, 1)).to.equal(true);
    scene.server.clock.advance(scene.services.settings.tokens.refresh_grace);
    expect(await spendRefreshToken(scene.services, read, 1)).to.equal(false);
    const current = await standing(read.grant.id);
    expect(await spendRefreshToken(scene.services, current, 1)).to.equal(false);
  });

  it('is not renewed once it has been revoked in the middle of a refresh', async () => {
    const read = await granted({ generation: 1 });
    await scene.services.store.commit([remove('grant', read.grant)]);
    expect(await spendRefreshToken(scene.services, read, 1)).to.equal(false);
  });

  it('is approved for another device only by the account and at the level asked for', async () => {
    const approving = async (demand, subject = user.id) =>
      verdictOf(
        approveRemoteRequest(scene.services, user.visitor, await requested(demand), subject),
      );
    expect(await approving({})).to.equal('accepted');
    expect(await approving({}, 'another')).to.equal('session_changed');
    expect(await approving({ minimum: 'aal2' })).to.equal('proof_too_weak_or_old');
    expect(await approving({ subject: 'another', askedAt: 0 })).to.equal('another_account');
  });

  it('gives no prompt back to the budget for an approval that was refused', async () => {
    const id = await requested({}, { prompt: { subject: 'another' } });
    const refunds = await callsTo(scene.services.throttles, 'refund', async () => {
      const outcome = approveRemoteRequest(scene.services, user.visitor, id, 'another');
      expect(await verdictOf(outcome)).to.equal('session_changed');
    });
    expect(refunds).to.eql([]);
  });
});
