import { expect } from 'chai';
import * as oidc from 'openid-client';
import { CIBA_GRANT, DEVICE_GRANT } from '../../../src/domain/client.ts';
import { addApprover } from '../../support/approver.ts';
import { codeFlow, send } from '../../support/extension-steps.ts';
import { newPerson, prove } from '../../support/people.ts';
import { relyingParty } from '../../support/relying-party.ts';

export function protocol(cluster, it) {
  /** Polls, lets the person answer, collects the tokens, and tries to collect them again. */
  async function expectTokensOnce(app, grant, { id }, approve) {
    const errorOfPoll = async () => (await app.post('/token', grant)).body.error;
    expect(await errorOfPoll()).to.equal('authorization_pending');
    await approve();
    const tokens = await oidc.genericGrantRequest(app.config, grant.grant_type, grant);
    expect(tokens.claims().sub).to.equal(id);
    expect(await errorOfPoll()).to.equal('invalid_grant');
  }

  it('connects a device', async () => {
    const [person, tv] = [await newPerson(cluster), await cluster.app('tv')];
    const asked = await oidc.initiateDeviceAuthorization(tv.config, { scope: 'openid' });
    const grant = { grant_type: DEVICE_GRANT, device_code: asked.device_code };
    await expectTokensOnce(tv, grant, person, async () => {
      const form = await cluster.browser().open(asked.verification_uri);
      await (await prove(person, await form.submit({ code: asked.user_code }))).press('Allow');
    });
  });

  it('answers a CIBA request', async () => {
    const [person, desk] = [await newPerson(cluster), await cluster.app('desk')];
    const device = await addApprover(person);
    const wanted = { scope: 'openid', login_hint: person.email };
    const { auth_req_id } = await oidc.initiateBackchannelAuthentication(desk.config, wanted);
    await expectTokensOnce(desk, { grant_type: CIBA_GRANT, auth_req_id }, person, async () =>
      (await device.send(await device.look(person.browser), 'list')).press('Allow'),
    );
  });

  it('registers an app, which signs in with a pushed request', async () => {
    const [person, callback] = [await newPerson(cluster), 'https://new.example/callback'];
    const registered = await send(cluster, '/register', {
      method: 'POST',
      headers: {
        authorization: `Bearer ${cluster.input.registration.initial_access_token}`,
        'content-type': 'application/json',
      },
      body: JSON.stringify({ redirect_uris: [callback] }),
    });
    const { config } = await relyingParty(cluster, await registered.json());
    const { parameters, finish } = await codeFlow(config, callback);
    const consent = await person.browser.open(
      await oidc.buildAuthorizationUrlWithPAR(config, parameters),
    );
    expect((await finish(await consent.submit())).claims().sub).to.equal(person.id);
  });
}
