import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { keySet } from './client-schema.ts';
import { duration, flag, integer, section, text, url } from './fields.ts';

export const network = z
  .string()
  .refine(
    (value) => ipaddr.isValidCIDR(value) || ipaddr.isValid(value),
    'must be an address or a CIDR range',
  );

const pemFiles = (description: string) =>
  z.array(text(4096)).max(100).default([]).describe(description);

const workloadIssuer = z
  .strictObject({
    issuer: text(2048).describe('The `iss` of its JWTs.'),
    jwks: keySet.optional(),
    jwks_file: text(4096).optional().describe('Or a file that holds its JWKS. Reread each minute.'),
    jwks_uri: url('https', 'http').optional().describe('Or the URL of its JWKS.'),
    max_age: duration('1h', 'A JWT is refused this long after its `iat`.', '1m', '1d'),
    single_use: flag(true, 'Each JWT buys one token. Turn it off for one that a job must reuse.'),
  })
  .refine(
    ({ jwks, jwks_file, jwks_uri }) => [jwks, jwks_file, jwks_uri].filter(Boolean).length === 1,
    {
      path: ['issuer'],
      message: 'needs exactly one of jwks, jwks_file and jwks_uri',
    },
  );

/** The parts of the protocol that an operator has to switch on. */
export const protocolShape = {
  mtls: section({
    certificate_header: z
      .string()
      .regex(/^[A-Za-z][A-Za-z0-9-]{0,63}$/, 'must be a header name')
      .optional()
      .describe("Where a trusted proxy puts the client's certificate. Unset, mutual TLS is off."),
    trusted_roots: pemFiles(
      'PEM files of the authorities that issue `tls_client_auth` certificates.',
    ),
    url: url('https')
      .optional()
      .describe('Another base URL of this server, at which the proxy asks for a certificate.'),
  }),
  registration: section({
    initial_access_token: z
      .string()
      .regex(/^[\w.~+/=-]{32,512}$/, 'must be 32 to 512 letters, digits or any of _ . ~ + / = -')
      .optional()
      .describe('Lets its bearer register clients. Unset, dynamic registration is off.'),
    metadata_documents: flag(
      false,
      'Accepts an `https` URL as a client id, and reads the client from it.',
    ),
    max_clients: integer(
      10_000,
      'The most clients that may register themselves, in each of those two ways.',
      1,
      1_000_000,
    ),
    document_hosts: z
      .array(text(253).toLowerCase())
      .max(1000)
      .default([])
      .describe('If not empty, the only hosts that such a URL may have.'),
    allowed_networks: z
      .array(network)
      .max(100)
      .default([])
      .describe('Private addresses that may be called for a self-registered client.'),
    trusted_roots: pemFiles('PEM files of further authorities to trust in those calls.'),
  }),
  workload_issuers: z
    .array(workloadIssuer)
    .max(100)
    .default([])
    .describe('Issuers whose JWTs a job may trade for a token, under the rules of a client.'),
};
