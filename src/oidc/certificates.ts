import type { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { unescape as percentDecode } from 'node:querystring';
import type { Configuration } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { trustedPeers } from '../defence/source.ts';
import { reachesRoot, readCertificate } from '../factors/passkey/certificate-path.ts';
import { requestOf } from './request.ts';

const CLIENT_AUTHENTICATION = '1.3.6.1.5.5.7.3.2';

/** PEM, plain or percent-encoded, or base64 DER, bare or between colons (RFC 9440). One, not a list. */
function parseHeader(value: string): X509Certificate | undefined {
  const base64 = percentDecode(value)
    .replace(/^-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----\s*$/, '$1')
    .replace(/^:(.*):$/, '$1')
    .replace(/\s/g, '');
  return /^[A-Za-z0-9+/]+={0,2}$/.test(base64)
    ? readCertificate(Buffer.from(base64, 'base64'))
    : undefined;
}

/**
 * A certificate is public. Only the proxy that ended TLS has seen its key used, so the header
 * counts from that peer alone, and never when it is repeated.
 */
export function certificateReader({ settings }: Services) {
  const header = settings.mtls.certificate_header?.toLowerCase();
  const isTrusted = trustedPeers(settings.trusted_proxies);
  return (req: IncomingMessage): X509Certificate | undefined => {
    const [value, ...more] = (header && req.headersDistinct[header]) || [];
    const believed = value && more.length === 0 && isTrusted(req.socket.remoteAddress ?? '');
    return believed ? parseHeader(value) : undefined;
  };
}

function isNamed(certificate: X509Certificate, field: string, name: string): boolean {
  // Node escapes a comma or a line break inside a value, so both texts can be split.
  const alternatives = certificate.subjectAltName?.split(', ') ?? [];
  if (field === 'tls_client_auth_san_uri') return alternatives.includes(`URI:${name}`);
  if (field === 'tls_client_auth_san_dns') {
    return alternatives.some((one) => one.toLowerCase() === `dns:${name.toLowerCase()}`);
  }
  return certificate.subject?.split('\n').reverse().join(',') === name;
}

type MutualTls = NonNullable<Configuration['features']>['mTLS'];

/**
 * RFC 8705. The library's feature stays on without a header to read, or it would ignore a client's
 * demand for bound tokens.
 */
export const mutualTls = ({ clock }: Services, roots: X509Certificate[]): MutualTls => ({
  enabled: true,
  certificateBoundAccessTokens: true,
  selfSignedTlsClientAuth: true,
  tlsClientAuth: true,
  getCertificate: (ctx) => requestOf(ctx).certificate,
  certificateAuthorized(ctx) {
    const { certificate } = requestOf(ctx);
    const forClients = certificate?.keyUsage?.includes(CLIENT_AUTHENTICATION) ?? true;
    return forClients && reachesRoot([certificate?.raw], roots, clock.now());
  },
  certificateSubjectMatches(ctx, field, name) {
    const { certificate } = requestOf(ctx);
    return certificate !== undefined && isNamed(certificate, field, name);
  },
});
