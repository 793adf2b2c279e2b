import { randomUUID } from 'node:crypto';
import { API_BASE, ENDPOINTS } from '../../src/admin/endpoints.ts';
import { CIBA_GRANT, DEVICE_GRANT, WORKLOAD_GRANT } from '../../src/domain/client.ts';
import { DELEGABLE } from '../../src/domain/role.ts';
import { apiCaller } from '../api/caller.ts';
import { EXAMPLES } from '../api/examples.ts';
import { addApprover } from '../support/approver.ts';
import { newPerson } from '../support/people.ts';
import { OPERATOR } from '../support/server.ts';
import { apiKeyOf } from '../support/staff.ts';
import { jwt } from './exchange.ts';
import { API, INITIAL_ACCESS_TOKEN } from './scene.ts';

export async function withApiKey({ server }) {
  const { secret } = await apiKeyOf(server, OPERATOR, DELEGABLE);
  const [api, headers] = [apiCaller(server, secret), { authorization: `Bearer ${secret}` }];

  return async ({ method, pattern }, pick) => {
    const caller = { browser: server.browser(), headers };
    const path = pattern.slice(API_BASE.length).replace(/:(\w+)/g, '{$1}');
    const endpoint = ENDPOINTS.find((one) => one.method === method && one.path === path);
    if (!endpoint) return caller;
    const params = (await EXAMPLES[endpoint.id][1]?.({ server, api })) ?? {};
    // In turn, one field that the example leaves out.
    const names = Object.keys(endpoint.input.shape);
    const fields = Object.entries({ [names[pick % names.length] ?? 'extra']: '1', ...params });
    const rest = Object.fromEntries(fields.filter(([name]) => !endpoint.inPath.includes(name)));
    return { ...caller, params, [endpoint.carrier === 'body' ? 'json' : 'query']: rest };
  };
}

export async function client({ server, key }) {
  const person = await newPerson(server);
  await addApprover(person);
  const app = await server.app();
  const { client_secret, redirect_uris, post_logout_redirect_uris } = app.client;
  const [redirect_uri] = redirect_uris;
  const tokens = await app.signIn(person.browser, person, { scope: 'openid offline_access' });
  const backEnd = server.browser({ headers: { origin: '' } });
  const basic = { authorization: `Basic ${btoa(`wiki:${client_secret}`)}` };

  function signed(claims, header = {}) {
    const iat = Math.floor(Date.now() / 1000);
    const usual = { aud: server.issuer, jti: randomUUID(), iat, nbf: iat, exp: iat + 60 };
    return jwt({ ...usual, ...claims }, { kid: key.jwk.kid, ...header });
  }
  const asked = {
    scope: 'openid email read',
    resource: API,
    claims: { id_token: { acr: { essential: true, values: ['aal1'] }, sub: { value: person.id } } },
    acr_values: 'aal1',
    max_age: '3600',
    nonce: 'n',
    ui_locales: 'es',
    login_hint: person.email,
  };
  const challenge = { code_challenge: 'a'.repeat(43), code_challenge_method: 'S256' };
  const request = { ...asked, ...challenge, response_type: 'code', redirect_uri, state: 's' };
  const plainOrSigned = (client_id, fields) => [
    { client_id, ...fields },
    { client_id, request: signed({ iss: client_id, client_id, ...fields }) },
  ];
  async function codeGrant() {
    const { page, verifier } = await app.start(person.browser.copy(), { scope: 'openid' });
    return { code: page.query.code, code_verifier: verifier, redirect_uri };
  }
  const token = () => [{ token: tokens.access_token, token_type_hint: 'access_token' }];

  /** For each endpoint, the ways to call it. */
  const WAYS = {
    '/authorize': (id) => [
      ...plainOrSigned(id, request),
      { client_id: id, ...request, id_token_hint: tokens.id_token, prompt: 'none' },
      { client_id: id, request_uri: 'urn:ietf:params:oauth:request_uri:a' },
    ],
    '/par': (id) => plainOrSigned(id, request),
    '/device-authorization': (id) => plainOrSigned(id, asked),
    '/backchannel-authentication': (id) =>
      plainOrSigned(id, { ...asked, binding_message: 'a', requested_expiry: '60' }),
    '/token': async () => [
      { grant_type: 'authorization_code', ...(await codeGrant()) },
      { grant_type: 'refresh_token', refresh_token: tokens.refresh_token, scope: 'openid' },
      { grant_type: 'client_credentials', scope: 'read', resource: API },
      { grant_type: DEVICE_GRANT, device_code: 'a' },
      { grant_type: CIBA_GRANT, auth_req_id: 'a' },
      { grant_type: WORKLOAD_GRANT, assertion: signed({ iss: 'ci', sub: 'job:1' }) },
    ],
    '/introspect': token,
    '/revoke': () => [{ token: 'a', token_type_hint: 'refresh_token' }],
    '/logout': () => [
      {
        id_token_hint: tokens.id_token,
        post_logout_redirect_uri: post_logout_redirect_uris[0],
        state: 's',
      },
    ],
  };

  return async ({ method, pattern }, pick) => {
    const browser = method === 'GET' ? person.browser.copy() : backEnd;
    if (pattern === '/register') {
      const json = { redirect_uris, client_name: 'App', scope: 'openid', jwks: key.jwks };
      return { browser, json, headers: { authorization: `Bearer ${INITIAL_ACCESS_TOKEN}` } };
    }
    if (pattern === '/userinfo') {
      return { browser, query: asked, headers: { authorization: `Bearer ${tokens.access_token}` } };
    }
    const id = pick % 5 < 3 ? 'wiki' : 'keyed';
    const ways = (await WAYS[pattern]?.(id)) ?? [asked];
    const fields = ways[pick % ways.length];
    if (method !== 'POST') return { browser, query: fields };
    const proof = { htm: method, htu: `${server.issuer}${pattern}` };
    const proofs = pick % 7 < 2 ? { dpop: signed(proof, { typ: 'dpop+jwt', jwk: key.jwk }) } : {};
    if (id === 'wiki') return { browser, form: fields, proofs, headers: basic };
    const assertion = {
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: signed({ iss: id, sub: id }),
    };
    return { browser, form: { ...fields, ...assertion }, proofs };
  };
}
