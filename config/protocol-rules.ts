import type { Problem } from './problems.ts';
import type { Settings } from './schema.ts';

/** What a client or a switch needs from the other settings. */
export function* protocolNeeds({
  clients,
  mtls,
  trusted_proxies,
  workload_issuers,
}: Settings): Iterable<Problem> {
  if (mtls.certificate_header && trusted_proxies.length === 0) {
    yield {
      path: ['mtls', 'certificate_header'],
      reason: 'needs trusted_proxies; it is believed from no other peer',
    };
  }
  for (const [index, client] of clients.entries()) {
    const problem = (field: keyof typeof client, reason: string) => ({
      path: ['clients', index, field],
      reason,
    });
    const method = client.token_endpoint_auth_method;
    if (!mtls.certificate_header && method.endsWith('tls_client_auth')) {
      yield problem('token_endpoint_auth_method', 'needs mtls.certificate_header');
    } else if (method === 'tls_client_auth' && mtls.trusted_roots.length === 0) {
      yield problem('token_endpoint_auth_method', 'needs mtls.trusted_roots');
    }
    if (!mtls.certificate_header && client.tls_client_certificate_bound_access_tokens) {
      yield problem('tls_client_certificate_bound_access_tokens', 'needs mtls.certificate_header');
    }
    if (
      client.workload_issuer &&
      !workload_issuers.some(({ issuer }) => issuer === client.workload_issuer)
    ) {
      yield problem('workload_issuer', 'is not one of workload_issuers');
    }
  }
}
