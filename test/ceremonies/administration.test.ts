import { expect } from 'chai';
import { rotateClientSecret, saveClient } from '../../src/ceremonies/administration/clients.ts';
import { denyRequest, handOutRecoveryLink } from '../../src/ceremonies/recovery/review.ts';
import { registerClient } from '../../src/ceremonies/registration.ts';
import { DAY } from '../../src/domain/time.ts';
import { OPERATOR } from '../support/server.ts';
import { must, verdictOf } from '../support/staff.ts';
import { administrator, newVisitor, useScene } from './scene.ts';

describe('An administrative act', () => {
  const scene = useScene({ issuer: 'https://id.example.com', smtp_url: undefined });

  async function withRequest(fields) {
    const user = await scene.server.addUser();
    const times = { openedAt: scene.now(), lapsesAt: scene.now() + DAY };
    const request = { id: 'request', tier: 'standard', approvals: [], ...times, ...fields };
    await scene.amend(user, { requests: [request] });
    return user;
  }

  const client = (client_id, token_endpoint_auth_method, more = {}) => ({
    ...scene.services.settings.clients[0],
    client_id,
    token_endpoint_auth_method,
    client_secret: undefined,
    ...more,
  });

  it("does not dismiss a dispute over the administrator's own account", async () => {
    const { id } = await withRequest({ kind: 'dispute', approvalsNeeded: 1 });
    const denial = (by) =>
      verdictOf(denyRequest(scene.services, administrator(by), id, 'request', 'No'));
    expect(await denial(id)).to.equal('own_recovery');
    expect(await denial('another')).to.equal('accepted');
  });

  it('hands out no link for a recovery that nobody had to approve', async () => {
    const { id } = await withRequest({ kind: 'cooling_off', approvalsNeeded: 0, readyAt: 1 });
    const outcome = handOutRecoveryLink(scene.services, administrator('another'), id, 'request');
    expect(await verdictOf(outcome)).to.equal('request_not_ready');
  });

  it('does not change how a client authenticates', async () => {
    const { services } = scene;
    await must(saveClient(services, OPERATOR, client('keyed', 'private_key_jwt'), 'create'));
    for (const method of ['none', 'client_secret_basic']) {
      const outcome = saveClient(services, OPERATOR, client('keyed', method), 'update');
      expect(await verdictOf(outcome), method).to.equal('auth_method_changed');
    }
    expect(await verdictOf(rotateClientSecret(services, OPERATOR, 'keyed', 0))).to.equal(
      'public_client',
    );
  });

  it('is the only way to add a client where no initial access token is set', async () => {
    for (const token of ['', 'undefined']) {
      const outcome = registerClient(scene.services, newVisitor(), token, expect.fail);
      expect(await verdictOf(outcome)).to.equal('wrong_initial_access_token');
    }
  });
});
