import { errors, interactionPolicy, type KoaContextWithOIDC } from 'oidc-provider';
import { consentTo } from '../ceremonies/consent.ts';
import type { Services } from '../ceremonies/services.ts';
import { admits } from '../domain/client.ts';
import { reportedAcr } from '../domain/demand.ts';
import { nextStep } from '../domain/next-step.ts';
import { requestedAccess } from './access.ts';
import { metadataOf, recordOf } from './clients.ts';
import { demandOf, unmet } from './demand.ts';
import type { PromptName } from './pages.ts';
import { requestOf } from './request.ts';

const { Check, Prompt } = interactionPolicy;

/**
 * Decides from our session alone, also when a request resumes. The library is never told that a
 * login has happened, so there is no result that a browser could resume with too early.
 */
function needsSignIn(services: Services, ctx: KoaContextWithOIDC): boolean {
  const { policy, clock } = services;
  const { signedIn } = requestOf(ctx);
  const demand = demandOf(services, ctx);
  const step = nextStep({ ...signedIn, demand, policy, now: clock.now() });
  if (step.name === 'unmet' && step.cause === 'demand') {
    throw unmet(`the account cannot reach the level ${step.level}`);
  }
  if (step.name !== 'done') return true;
  if (demand.subject !== undefined && demand.subject !== signedIn?.account.id) {
    throw new errors.LoginRequired('another account signed in than the one that was asked for');
  }
  if (signedIn && !admits(metadataOf(ctx.oidc.client), signedIn.account)) {
    throw new errors.AccessDenied('the account is not in a group that may use this client');
  }
  if (ctx.oidc.session) ctx.oidc.session.acr = reportedAcr(step.level, demand, policy);
  return false;
}

/** The library checks it when a request begins, but the client may have changed before it resumes. */
function checkRedirectUri({ oidc: { client, params } }: KoaContextWithOIDC): void {
  if (!client?.redirectUriAllowed(String(params?.redirect_uri)))
    throw new errors.InvalidRedirectUri();
}

function needsConsent(ctx: KoaContextWithOIDC): boolean {
  const account = requestOf(ctx).signedIn?.account;
  const client = metadataOf(ctx.oidc.client);
  if (client.first_party) return false;
  const consent = account && consentTo(account, recordOf(ctx.oidc.client));
  if (!consent || requestedAccess(ctx).consentTo.some((one) => !consent.scopes.includes(one))) {
    return true;
  }
  // Any program on a device can claim to be a native app (RFC 8252, section 8.6).
  const mustAsk = ctx.oidc.prompts.has('consent') || client.application_type === 'native';
  return mustAsk && ctx.oidc.result?.consentedBy !== account.id;
}

export const offersSignUp = ({ settings, policy }: Services) =>
  settings.signup === 'open' && policy.mailAvailable;

/** It only chooses the first page. Who comes back from there is judged like anybody else. */
const opensWith = ({ oidc }: KoaContextWithOIDC, name: PromptName) =>
  oidc.prompts.has(name) && !oidc.entities.Interaction;

export function createInteractionPolicy(services: Services) {
  function prompt(
    name: PromptName,
    description: string,
    needed: (ctx: KoaContextWithOIDC) => boolean,
  ) {
    const details = (ctx: KoaContextWithOIDC) => {
      const { askedAt, subject } = demandOf(services, ctx);
      return { askedAt, subject, consentTo: requestedAccess(ctx).consentTo };
    };
    const created = new Prompt({ name, requestable: true }, details);
    // The library's own check of `prompt=` would wait for a result that we never give.
    created.checks.clear();
    created.checks.add(new Check(name, description, `${name}_required`, needed));
    return created;
  }

  const create = prompt('create', 'the person must sign up', (ctx) => opensWith(ctx, 'create'));
  return [
    ...(offersSignUp(services) ? [create] : []),
    prompt(
      'select_account',
      'the person must choose an account',
      (ctx) => opensWith(ctx, 'select_account') && requestOf(ctx).signedIn !== undefined,
    ),
    prompt('login', 'the person must sign in', (ctx) => {
      checkRedirectUri(ctx);
      return needsSignIn(services, ctx);
    }),
    prompt('consent', 'the person must consent', needsConsent),
  ];
}
