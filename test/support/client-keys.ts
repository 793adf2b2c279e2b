import 'reflect-metadata';
import { KeyObject, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { temporaryFolder } from './services.ts';

const ES256 = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

export async function newKey() {
  const pair = await generateKeyPair('ES256', { extractable: true });
  const kid = randomUUID();
  const jwk = { ...(await exportJWK(pair.publicKey)), kid };
  return {
    pair,
    jwk,
    jwks: { keys: [jwk] },
    /** As `openid-client` takes it. */
    signer: { key: pair.privateKey, kid },
    /** A JWT that is good for a minute from `now`, unless `claims` say otherwise. */
    sign(claims, header = {}, now = Date.now()) {
      const iat = Math.floor(now / 1000);
      return new SignJWT({ jti: randomUUID(), iat, exp: iat + 60, ...claims })
        .setProtectedHeader({ alg: 'ES256', kid, ...header })
        .sign(pair.privateKey);
    },
  };
}

export function fileHolding(content) {
  const file = join(temporaryFolder(), 'file');
  writeFileSync(file, content);
  return file;
}

/** Without an `issuer` it is self-signed, and can issue others. `names` are `{ type, value }`. */
export async function newCertificate(
  subject,
  { issuer = undefined, names = [], usage = undefined, notAfter = '2100-01-01' } = {},
) {
  const { pair, jwk } = await newKey();
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subject ?? subject,
    notBefore: new Date('2000-01-01'),
    notAfter: new Date(notAfter),
    publicKey: pair.publicKey,
    signingKey: (issuer?.pair ?? pair).privateKey,
    signingAlgorithm: ES256,
    extensions: [
      new x509.BasicConstraintsExtension(!issuer, undefined, true),
      ...(names.length > 0 ? [new x509.SubjectAlternativeNameExtension(names)] : []),
      ...(usage ? [new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[usage]])] : []),
    ],
  });
  const base64 = certificate.toString('base64');
  return {
    subject,
    pair,
    base64,
    jwks: { keys: [{ ...jwk, x5c: [base64] }] },
    thumbprint: Buffer.from(await certificate.getThumbprint('SHA-256')).toString('base64url'),
    cert: certificate.toString('pem'),
    key: KeyObject.from(pair.privateKey).export({ type: 'pkcs8', format: 'pem' }),
  };
}
