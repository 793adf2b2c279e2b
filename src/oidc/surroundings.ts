import type { X509Certificate } from 'node:crypto';
import type { Services } from '../ceremonies/services.ts';
import type { TrustedIssuer } from '../ceremonies/workloads.ts';
import { loadRoots } from '../factors/passkey/trust.ts';
import type { Pages } from './pages.ts';
import { checkKeyFiles, trustedIssuers } from './workload-issuers.ts';

/** What is read once, at start-up, and outlasts the provider that a key rotation replaces. */
export interface Surroundings {
  pages: Pages;
  clientRoots: X509Certificate[];
  workloadIssuers: TrustedIssuer[];
}

/** Gives the roots of mutual TLS. The other files are read when needed, but a bad one is named now. */
export async function checkProtocolFiles(settings: Services['settings']) {
  await loadRoots('registration.trusted_roots', settings.registration.trusted_roots);
  await checkKeyFiles(settings);
  return loadRoots('mtls.trusted_roots', settings.mtls.trusted_roots);
}

export const loadSurroundings = async (
  services: Services,
  pages: Pages,
): Promise<Surroundings> => ({
  pages,
  clientRoots: await checkProtocolFiles(services.settings),
  workloadIssuers: trustedIssuers(services),
});
