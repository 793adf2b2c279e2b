import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { amendAccount, callsTo } from '../../support/interference.ts';
import { signedIn } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const OTHER_SCOPES = ['profile', 'email', 'address', 'phone', 'groups', 'offline_access'];
const PER_REQUEST = ['date', 'x-request-id'];

// A GET with a plain token is answered by our own code, and a POST always by the library.
onEachBackend('Userinfo, by GET and by POST', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, { clients: [clientNamed('wiki')] });
  });
  after(() => server.stop());

  async function ask(method, token, { query = '', ...headers }) {
    const reply = await fetch(`${server.issuer}/userinfo${query}`, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
    });
    const lasting = [...reply.headers].filter(([name]) => !PER_REQUEST.includes(name));
    return { status: reply.status, headers: Object.fromEntries(lasting), body: await reply.json() };
  }

  async function sameAnswer(token, options = {}) {
    const answer = await ask('GET', token, options);
    expect(answer).to.eql(await ask('POST', token, options));
    return answer;
  }

  it('gives the same claims and headers for each scope, and for all of them', async () => {
    const { app, browser, user } = await signedIn(server, { fields: { groups: ['staff'] } });
    const profile = { given_name: 'Ada', locality: 'London', phone_number: '+442079460000' };
    await amendAccount(server, user, { profile });
    const counts = [];
    for (const scope of ['', ...OTHER_SCOPES, OTHER_SCOPES.join(' ')]) {
      const tokens = await app.signIn(browser, user, { scope: `openid ${scope}`.trim() });
      const { body } = await sameAnswer(tokens.access_token);
      expect(body.sub).to.equal(user.id);
      counts.push(Object.keys(body).length);
    }
    expect(counts).to.eql([1, 4, 3, 2, 3, 2, 1, 10]);
  });

  it("answers a plain token from one read, without the library's second", async () => {
    for (const parameters of [{}, { max_age: '600' }, { acr_values: 'aal1' }]) {
      const { tokens } = await signedIn(server, { parameters });
      await sameAnswer(tokens.access_token);
      const reads = await callsTo(server.services.volatile, 'get', async () =>
        expect((await ask('GET', tokens.access_token, {})).status).to.equal(200),
      );
      expect(reads.filter(([kind]) => kind === 'artefact')).to.have.length(1);
    }
  });

  it('follows a token that was narrowed at a refresh', async () => {
    const { app, tokens } = await signedIn(server);
    const narrow = async (scope, { refresh_token }) =>
      (await app.post('/token', { grant_type: 'refresh_token', refresh_token, scope })).body;
    const some = await narrow('openid groups', tokens);
    expect((await sameAnswer(some.access_token)).body).to.have.keys('sub', 'groups');
    const withoutOpenId = await narrow('email', some);
    expect((await sameAnswer(withoutOpenId.access_token)).status).to.equal(403);
  });

  it('gives claims that were asked for by name', async () => {
    const claims = JSON.stringify({ userinfo: { email: null } });
    const { tokens } = await signedIn(server, { parameters: { scope: 'openid', claims } });
    expect((await sameAnswer(tokens.access_token)).body).to.have.keys('sub', 'email');
  });

  it('heeds an origin, a proof and a scope that come with a plain token', async () => {
    const { app, tokens } = await signedIn(server);
    const { origin } = new URL(app.client.redirect_uris[0]);
    const token = tokens.access_token;
    const { headers } = await sameAnswer(token, { origin });
    expect(headers).to.include({ 'access-control-allow-origin': origin });
    expect((await sameAnswer(token, { origin: 'https://other.example' })).status).to.equal(400);
    expect((await sameAnswer(token, { dpop: 'not.a.proof' })).status).to.be.oneOf([400, 401]);
    expect((await ask('GET', token, { query: '?scope=openid' })).body).to.have.keys('sub');
  });

  it('refuses a token that is unknown, revoked or past its time', async () => {
    const [revoked, old] = [await signedIn(server), await signedIn(server)];
    await revoked.app.post('/revoke', { token: revoked.tokens.refresh_token });
    expect((await sameAnswer(revoked.tokens.access_token)).status).to.equal(401);
    expect((await sameAnswer('a'.repeat(43))).status).to.equal(401);
    expect((await sameAnswer(old.tokens.access_token)).status).to.equal(200);
    server.clock.advance(10 * MINUTE);
    expect((await sameAnswer(old.tokens.access_token)).status).to.equal(401);
  });
});
