import type { X509Certificate } from 'node:crypto';
import type { Services } from '../ceremonies/services.ts';
import type { TrustedIssuer } from '../ceremonies/workloads.ts';
import { load, parseRoots } from '../factors/passkey/trust.ts';
import type { Pages } from './pages.ts';
import { loadWorkloadIssuers } from './workload-issuers.ts';

/** What is read once, at start-up, and outlasts the provider that a key rotation replaces. */
export interface Surroundings {
  pages: Pages;
  clientRoots: X509Certificate[];
  workloadIssuers: TrustedIssuer[];
}

async function loadRoots(setting: string, paths: string[]) {
  return (await Promise.all(paths.map((path) => load(setting, path, parseRoots)))).flat();
}

export async function loadSurroundings(services: Services, pages: Pages): Promise<Surroundings> {
  const { mtls, registration } = services.settings;
  // Each call reads these for itself. A bad file is named now, and not at the first of them.
  await loadRoots('registration.trusted_roots', registration.trusted_roots);
  return {
    pages,
    clientRoots: await loadRoots('mtls.trusted_roots', mtls.trusted_roots),
    workloadIssuers: await loadWorkloadIssuers(services),
  };
}
