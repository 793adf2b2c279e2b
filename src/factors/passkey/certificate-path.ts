import { X509Certificate } from 'node:crypto';
import type { Instant } from '../../domain/time.ts';

const MAX_PATH_LENGTH = 6;

export function readCertificate(der: unknown): X509Certificate | undefined {
  try {
    return der instanceof Uint8Array ? new X509Certificate(der) : undefined;
  } catch {
    return undefined;
  }
}

const isValid = ({ validFrom, validTo }: X509Certificate, now: Instant) =>
  Date.parse(validFrom) <= now && now <= Date.parse(validTo);

const isIssuedBy = (subject: X509Certificate, issuer: X509Certificate) =>
  subject.checkIssued(issuer) && subject.verify(issuer.publicKey);

/**
 * Whether a path, leaf first, reaches one of the roots. A root may be any certificate of the path,
 * as FIDO metadata allows. Revocation lists are not consulted, since we call no outside host.
 */
export function reachesRoot(path: unknown[], roots: X509Certificate[], now: Instant): boolean {
  const validRoots = roots.filter((root) => isValid(root, now));
  let below: X509Certificate | undefined;
  for (const der of path.slice(0, MAX_PATH_LENGTH)) {
    const certificate = readCertificate(der);
    if (!certificate || !isValid(certificate, now)) return false;
    // Only an authority may issue, or any one certified key could vouch for every model.
    if (below && !(certificate.ca && isIssuedBy(below, certificate))) return false;
    const anchors = (root: X509Certificate) =>
      root.raw.equals(certificate.raw) || isIssuedBy(certificate, root);
    if (validRoots.some(anchors)) return true;
    below = certificate;
  }
  return false;
}
