import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { type Browser, expectOk, type Reply, send } from './client.ts';
import { API, APP, CALLBACK, type Contender, SERVICE, type User } from './setting.ts';

export interface Tokens {
  access_token: string;
  refresh_token: string;
}

const random = () => randomBytes(32).toString('base64url');

export const discover = async ({ port, issuer }: Contender) =>
  JSON.parse(expectOk(await send(port, `${issuer}/.well-known/openid-configuration`)));

export type App = Awaited<ReturnType<typeof connectApp>>;

/** A relying party and a service, which know a server only by its discovery document. */
export async function connectApp(contender: Contender) {
  const { port, issuer } = contender;
  const endpoints = await discover(contender);
  const json = async (url: string, headers = {}, form = undefined) =>
    JSON.parse(expectOk(await send(port, url, { accept: 'application/json', ...headers }, form)));
  const keys = createLocalJWKSet(await json(endpoints.jwks_uri));
  const verify = async (token: string, expected: object) =>
    (await jwtVerify(token, keys, { issuer, algorithms: ['RS256'], ...expected })).payload;

  const grant = ({ id, secret }: typeof APP, form: object) =>
    json(endpoints.token_endpoint, { authorization: `Basic ${btoa(`${id}:${secret}`)}` }, form);

  async function tokensFor(user: User, form: object) {
    const tokens = await grant(APP, form);
    const claims = await verify(tokens.id_token, { audience: APP.id, subject: user.id });
    assert.equal(claims.email, user.email);
    assert(tokens.access_token && tokens.refresh_token);
    return { tokens: tokens as Tokens, claims };
  }

  return {
    /** From the authorization request to tokens. Without `prove`, no page may be shown. */
    async signIn(user: User, browser: Browser, prove?: (page: Reply) => Promise<Reply>) {
      const [state, nonce, verifier] = [random(), random(), random()];
      const query = new URLSearchParams({
        client_id: APP.id,
        response_type: 'code',
        redirect_uri: CALLBACK,
        scope: 'openid profile email',
        state,
        nonce,
        code_challenge: createHash('sha256').update(verifier).digest('base64url'),
        code_challenge_method: 'S256',
      });
      const first = await browser.open(`${endpoints.authorization_endpoint}?${query}`);
      const last: typeof first = prove ? await prove(first) : first;
      const answer = last.leftFor?.searchParams;
      assert(answer?.has('code'), `No code: ${last.leftFor ?? `a page of status ${last.status}`}`);
      assert.equal(answer.get('state'), state);
      const { tokens, claims } = await tokensFor(user, {
        grant_type: 'authorization_code',
        code: answer.get('code'),
        redirect_uri: CALLBACK,
        code_verifier: verifier,
      });
      assert.equal(claims.nonce, nonce);
      return tokens;
    },

    async refresh(user: User, { refresh_token }: Tokens) {
      const { tokens } = await tokensFor(user, { grant_type: 'refresh_token', refresh_token });
      assert.notEqual(tokens.refresh_token, refresh_token);
      return tokens;
    },

    async userinfo(user: User, { access_token }: Tokens) {
      const authorization = `Bearer ${access_token}`;
      const { sub, email } = await json(endpoints.userinfo_endpoint, { authorization });
      assert.deepEqual([sub, email], [user.id, user.email]);
    },

    async serviceToken() {
      const tokens = await grant(SERVICE, { grant_type: 'client_credentials', resource: API });
      const { azp, client_id = azp } = await verify(tokens.access_token, { audience: API });
      assert.equal(client_id, SERVICE.id);
    },
  };
}
