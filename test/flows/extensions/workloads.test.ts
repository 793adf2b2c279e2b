import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import * as oidc from 'openid-client';
import { WORKLOAD_GRANT } from '../../../src/domain/client.ts';
import { HOUR, MINUTE } from '../../../src/domain/time.ts';
import { fileHolding, newKey } from '../../support/client-keys.ts';
import {
  expectOneSuccess,
  keyedClient,
  postForm,
  startListener,
  wipeRedis,
} from '../../support/extension-steps.ts';
import { expectRefusal, publicClient, times } from '../../support/protocol-steps.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

const API = 'https://api.example';
const MAIN = 'repo:example/shop:ref:main';

const workloadClient = (id, more = {}) =>
  keyedClient(id, 'none', {
    grant_types: [WORKLOAD_GRANT],
    scope: 'deploy',
    workload_issuer: `https://${id}.example`,
    workload_subjects: [MAIN, 'system:serviceaccount:shop:*'],
    ...more,
  });

onEachBackend('Workload identity', (backend) => {
  let [server, key, other, listener, file] = [];
  before(async () => {
    [key, other, listener] = [await newKey(), await newKey(), await startListener()];
    listener.pages['/jwks'] = key.jwks;
    file = fileHolding(JSON.stringify(key.jwks));
    server = await startServer(backend, {
      workload_issuers: [
        { issuer: 'https://ci.example', jwks: key.jwks },
        { issuer: 'https://cluster.example', jwks_file: file, single_use: false },
        { issuer: 'https://hosted.example', jwks_uri: `${listener.url}/jwks` },
      ],
      clients: [
        publicClient('spa'),
        workloadClient('ci', { access_token_lifetime: 86_400 }),
        workloadClient('cluster', { workload_audience: 'gatehouse' }),
        workloadClient('hosted'),
      ],
      apis: [{ audience: API, scopes: ['deploy', 'destroy'], clients: ['ci'] }],
    });
  });
  after(() => Promise.all([server.stop(), listener.stop()]));

  const claimsFor = (id) => ({
    iss: `https://${id}.example`,
    sub: MAIN,
    aud: id === 'cluster' ? 'gatehouse' : server.issuer,
  });
  const jwt = (id, claims = {}, signer = key) =>
    signer.sign({ ...claimsFor(id), ...claims }, {}, server.clock.now());
  const trade = async (client_id, assertion, more = {}) =>
    postForm(server, '/token', {
      grant_type: WORKLOAD_GRANT,
      client_id,
      assertion: await assertion,
      ...more,
    });

  it("trades a job's JWT for a short-lived token for an API, and records whose it was", async () => {
    const { config } = await server.app('ci');
    const parameters = { assertion: await jwt('ci'), resource: API, scope: 'deploy' };
    const tokens = await oidc.genericGrantRequest(config, WORKLOAD_GRANT, parameters);
    expect(tokens).not.to.have.any.keys('refresh_token', 'id_token');
    const { iat, exp, ...claims } = decodeJwt(tokens.access_token);
    expect(exp - iat).to.equal(3600);
    expect(claims).to.deep.include({
      aud: API,
      sub: 'ci',
      scope: 'deploy',
      workload: { iss: 'https://ci.example', sub: MAIN },
    });
    expect((await server.events({ type: 'workload.token_issued' }))[0]).to.include({
      client_id: 'ci',
      detail: `https://ci.example ${MAIN}`,
      reason: 'deploy',
    });
  });

  it('refuses a scope that the client lacks, without spending the JWT', async () => {
    const assertion = await jwt('ci');
    for (const more of [
      { resource: API, scope: 'destroy' },
      { scope: 'gatehouse:users:read' },
      { scope: 'openid' },
    ]) {
      expect((await trade('ci', assertion, more)).body.error).to.equal('invalid_scope');
    }
    expect((await trade('spa', assertion)).body.error).to.equal('unauthorized_client');
    expect((await trade('ci', assertion, { scope: 'deploy' })).body).to.include({
      scope: 'deploy',
    });
  });

  it('holds the JWT to the rules on issuer, audience, subject, key and age', async () => {
    const now = Math.floor(server.clock.now() / 1000);
    const timely = { ...claimsFor('ci'), iat: now, exp: now + 60 };
    expect(
      (await trade('ci', jwt('ci', { sub: 'system:serviceaccount:shop:web' }))).status,
    ).to.equal(200);
    for (const [assertion, reason] of [
      [jwt('hosted'), 'wrong_iss'],
      [jwt('ci', { aud: API }), 'wrong_aud'],
      [jwt('ci', { sub: `${MAIN}-fork` }), 'wrong_sub'],
      [jwt('ci', { sub: 'system:serviceaccount:shopping:web' }), 'wrong_sub'],
      [jwt('ci', { sub: [MAIN] }), 'wrong_sub'],
      [jwt('ci', { exp: now - 60 }), 'expired'],
      [jwt('ci', { exp: undefined }), 'wrong_exp'],
      [jwt('ci', { iat: now - 2 * 3600 }), 'too_old'],
      [jwt('ci', {}, other), 'jwks_no_matching_key'],
      [other.sign(timely, { kid: key.jwk.kid }), 'jws_signature_verification_failed'],
      [
        new SignJWT(timely).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(key.jwk.x)),
        'jose_alg_not_allowed',
      ],
      [new UnsecuredJWT(timely).encode(), 'jose_alg_not_allowed'],
      ['rubbish', 'jws_invalid'],
      ['a'.repeat(20_000), 'too_long'],
    ]) {
      expectRefusal(server, await trade('ci', assertion), 'invalid_grant', reason);
      expect(await server.lastReason('workload.refused')).to.equal(reason);
    }
  });

  it('takes a JWT once, with or without a jti, also in parallel and after Redis is lost', async () => {
    for (const claims of [{}, { jti: undefined }]) {
      const assertion = await jwt('ci', claims);
      expectOneSuccess(await times(10, () => trade('ci', assertion)), 'invalid_grant');
      await wipeRedis(server);
      const signedAgain = jwt('ci', { jti: undefined, ...decodeJwt(assertion) });
      expect(await signedAgain).not.to.equal(assertion);
      expectRefusal(server, await trade('ci', signedAgain), 'invalid_grant', 'replayed');
    }
  });

  it('lets a JWT be reused where its issuer is set so, and follows its file of keys', async () => {
    const assertion = await jwt('cluster', { exp: Math.floor((server.clock.now() + HOUR) / 1000) });
    const replies = await times(2, () => trade('cluster', assertion));
    expect(replies.map(({ status }) => status)).to.deep.equal([200, 200]);
    writeFileSync(file, JSON.stringify(other.jwks));
    server.clock.advance(MINUTE);
    expectRefusal(
      server,
      await trade('cluster', assertion),
      'invalid_grant',
      'jwks_no_matching_key',
    );
    expect((await trade('cluster', jwt('cluster', {}, other))).status).to.equal(200);
  });

  it('fetches keys once a minute at most, and fails closed while their URL is away', async () => {
    expect((await trade('hosted', jwt('hosted'))).status).to.equal(200);
    await times(3, () => trade('hosted', jwt('hosted', {}, other)));
    expect(listener.received).to.have.length(1);
    listener.pages['/jwks'] = undefined;
    server.clock.advance(MINUTE);
    expect((await trade('hosted', jwt('hosted'))).status).to.equal(503);
  });
});
