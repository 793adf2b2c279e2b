import { expect } from 'chai';
import { settingsFrom } from '../../config/load.ts';
import { WORKLOAD_GRANT } from '../../src/domain/client.ts';

const KEY = { kty: 'EC', crv: 'P-256', x: 'x', y: 'y' };
const KEYED = { token_endpoint_auth_method: 'private_key_jwt' };
const BY_NAME = {
  token_endpoint_auth_method: 'tls_client_auth',
  tls_client_auth_san_dns: 'job.example',
};
const WORKLOAD = {
  token_endpoint_auth_method: 'none',
  grant_types: [WORKLOAD_GRANT],
  workload_issuer: 'https://ci.example',
  workload_subjects: ['repo:shop:*'],
};
const PROXIED = { trusted_proxies: ['10.0.0.1'], mtls: { certificate_header: 'Client-Cert' } };

const withClient = (client, more = {}) => ({
  clients: [{ client_id: 'job', grant_types: ['client_credentials'], ...client }],
  ...more,
});

describe('The settings of the protocol', () => {
  for (const [input, problem] of [
    [withClient(KEYED), 'private_key_jwt needs jwks or jwks_uri'],
    [
      withClient({ ...KEYED, jwks: { keys: [KEY] }, client_secret: 'a' }),
      'must be left out of a client that uses',
    ],
    [withClient({ ...KEYED, jwks: { keys: [{ ...KEY, d: 'd' }] } }), 'must not be a private key'],
    [withClient({ ...KEYED, jwks: { keys: [{ ...KEY, more: {} }] } }), 'must hold only text'],
    [
      withClient({ ...KEYED, jwks: { keys: [{ kty: 'oct', k: 'k' }] } }),
      'must be one of RSA, EC, OKP',
    ],
    [
      withClient({ token_endpoint_auth_method: 'tls_client_auth' }),
      'needs exactly one of tls_client',
    ],
    [withClient(BY_NAME), 'needs mtls.certificate_header'],
    [withClient(BY_NAME, PROXIED), 'needs mtls.trusted_roots'],
    [{ mtls: PROXIED.mtls }, 'needs trusted_proxies'],
    [withClient(WORKLOAD), 'is not one of workload_issuers'],
    [
      withClient({ ...WORKLOAD, workload_subjects: undefined }),
      'is required for the jwt-bearer grant',
    ],
    [
      withClient({ ...WORKLOAD, workload_subjects: ['*', 'repo:shop*'] }),
      'workload_subjects[1]: may have a * only',
    ],
    [{ workload_issuers: [{ issuer: 'https://ci.example' }] }, 'needs exactly one of jwks'],
    [{ registration: { initial_access_token: 'short' } }, 'must be 32 to 512'],
  ]) {
    it(`are refused with "${problem}"`, () => {
      expect(() => settingsFrom(JSON.parse(JSON.stringify(input)), '/')).to.throw(problem);
    });
  }
});
