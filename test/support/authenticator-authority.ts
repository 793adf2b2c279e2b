import 'reflect-metadata';
import { KeyObject, randomUUID } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { SignJWT } from 'jose';

/** An attestation key with its certificate path, leaf first. */
export interface Attester {
  key: KeyObject;
  path: Uint8Array[];
}

interface CertificateSettings {
  ca?: boolean;
  notBefore?: Date;
  notAfter?: Date;
  /** The only model that the certificate may vouch for. */
  aaguid?: string;
  crlUrl?: string;
}

const ES256 = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const AAGUID_EXTENSION = '1.3.6.1.4.1.45724.1.1.4';

async function certify(name: string, issuer, settings: CertificateSettings) {
  const { ca = false, aaguid, crlUrl } = settings;
  const keys = await crypto.subtle.generateKey(ES256, true, ['sign', 'verify']);
  const subject = `C=GB, O=Test, OU=Authenticator Attestation, CN=${name}`;
  const octets = Buffer.from(`0410${aaguid?.replaceAll('-', '')}`, 'hex');
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.certificate.subject ?? subject,
    notBefore: settings.notBefore ?? new Date('2000-01-01'),
    notAfter: settings.notAfter ?? new Date('2100-01-01'),
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    signingAlgorithm: ES256,
    extensions: [
      new x509.BasicConstraintsExtension(ca, undefined, true),
      ...(aaguid ? [new x509.Extension(AAGUID_EXTENSION, false, octets)] : []),
      ...(crlUrl ? [new x509.CRLDistributionPointsExtension([crlUrl])] : []),
    ],
  });
  return { keys, certificate };
}

/**
 * A throw-away maker of authenticators. Pass it as `attestation`, and give `rootFile` or a
 * `metadataFile` to the product. Every authority has the same name, so only keys tell them apart.
 */
export async function testAuthority(rootSettings: CertificateSettings = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'gatehouse-authority-'));
  const root = await certify('Root', undefined, { ca: true, ...rootSettings });

  async function write(content: string) {
    const file = join(folder, randomUUID());
    await writeFile(file, content);
    return file;
  }

  /** Issues a path below the root: settings for each intermediate from the top, then the leaf's. */
  async function issue(...levels: CertificateSettings[]): Promise<Attester> {
    const path = [];
    let issuer = root;
    for (const [depth, settings] of levels.entries()) {
      issuer = await certify(`Level ${depth}`, issuer, settings);
      path.unshift(new Uint8Array(issuer.certificate.rawData));
    }
    return { key: KeyObject.from(issuer.keys.privateKey), path };
  }

  /** Writes a BLOB that lists each model under this root, with its statuses from the oldest. */
  async function metadataFile(models: { aaguid: string; statuses?: string[] }[]) {
    const x5c = [root.certificate.toString('base64')];
    const entries = models.map(({ aaguid, statuses = ['FIDO_CERTIFIED_L1'] }) => ({
      aaguid,
      metadataStatement: { aaguid, attestationRootCertificates: x5c },
      statusReports: statuses.map((status) => ({ status })),
    }));
    const blob = new SignJWT({ no: 1, nextUpdate: '2100-01-01', entries });
    return write(await blob.setProtectedHeader({ alg: 'ES256', x5c }).sign(root.keys.privateKey));
  }

  return {
    ...(await issue({ ca: true }, {})),
    root: new Uint8Array(root.certificate.rawData),
    rootFile: await write(root.certificate.toString('pem')),
    issue,
    metadataFile,
    write,
    remove: () => rm(folder, { recursive: true }),
  };
}
