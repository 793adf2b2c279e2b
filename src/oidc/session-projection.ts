import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { visit } from '../ceremonies/sessions.ts';
import { earnedAt, methodReferences } from '../domain/assurance.ts';
import { inSeconds } from '../domain/time.ts';
import { requestOf } from './request.ts';

/**
 * The library keeps no session of its own. For each request it is handed a throw-away view of ours,
 * so there is no second record to outlive a revocation, and no second cookie.
 */
export function projectSessions(provider: Provider, services: Services): void {
  provider.Session.get = async (context) => {
    const ctx = context as KoaContextWithOIDC;
    const request = requestOf(ctx);
    request.signedIn = await visit(services, request.visitor).catch((fault) => {
      // Or the library would look the client up to word its error, and wait on the store again.
      Object.assign(ctx.oidc, { noclient: true });
      throw fault;
    });

    // The library neither saves a destroyed session nor sets a cookie for it.
    const projection = Object.assign(new provider.Session(), { destroyed: true });
    if (request.signedIn) {
      const { id, subject, evidence } = request.signedIn.session;
      projection.uid = id;
      projection.accountId = subject;
      projection.amr = methodReferences(evidence);
      projection.loginTs = inSeconds(earnedAt(evidence));
    }
    ctx.oidc.entity('Session', projection);
    return projection;
  };
}
