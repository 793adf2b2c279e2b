import { puzzleFor } from '../../src/ceremonies/campaigns.ts';
import { allowsAutomaticPasskey } from '../../src/ceremonies/new-passkey.ts';
import { minimumPasswordLength } from '../../src/ceremonies/new-password.ts';
import type { Advance } from '../../src/ceremonies/sign-in/conclude.ts';
import { loadProgress, type Progress, stepOf } from '../../src/ceremonies/sign-in/progress.ts';
import { accountLabel, activeCredentials, verifiedAddresses } from '../../src/domain/account.ts';
import { satisfies } from '../../src/domain/assurance.ts';
import type { Flow } from '../../src/domain/flow.ts';
import { nextStep, type Step } from '../../src/domain/next-step.ts';
import { offerAfterSignIn } from '../../src/domain/offer.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { lacksBoundKey } from '../../src/domain/privilege.ts';
import type { Session } from '../../src/domain/session.ts';
import { passkeySignals, totpView } from '../factor-pages.ts';
import { flowPath, flowView, leaveFlow } from '../flows.ts';
import { queryValue } from '../http/forms.ts';
import { render } from '../http/respond.ts';
import { showRecovery } from '../recovery/show.ts';
import type { Site, WebContext } from '../site.ts';
import { proofView } from './proof-view.ts';

export interface Retry {
  refusal: Refusal;
  /** The method that was tried, and what to put back into the form. */
  method?: string;
  identifier?: string;
  webauthnId?: string;
}

/** Shows whichever step the stored state calls for, or leaves the flow when none is left. */
export async function showStep(
  site: Site,
  ctx: WebContext,
  flow: Flow,
  retry?: Retry,
): Promise<void> {
  if (flow.recovery) return showRecovery(site, ctx, flow, retry);
  const { services } = site;
  const { settings, policy, clock } = services;
  const progress = await loadProgress(services, ctx.state.visitor, flow);
  const step = stepOf(services, progress);
  const { account, signedIn } = progress;
  const chosen = retry?.method ?? queryValue(ctx, 'method');

  async function show(page: string, data: object) {
    const who = step.name === 'identify' || !account ? undefined : accountLabel(account);
    const forget = retry?.refusal.code === 'passkey_unknown' && {
      rpId: settings.passkeys.rp_id,
      credentialId: retry.webauthnId,
    };
    const view = { ...(await flowView(site, flow)), who, forget, critical: flow.demand.critical };
    const defence = {
      mailAvailable: policy.mailAvailable && !flow.linkId,
      puzzle: await puzzleFor(services, ctx.state.visitor, flow),
    };
    render(site, ctx, page, { ...view, ...defence, ...data }, retry?.refusal);
  }

  async function showNewFactor(page: string, allowTotp: boolean, data: object) {
    if (!account || !allowTotp || chosen !== 'totp') return show(page, { allowTotp, ...data });
    return show('sign-in/totp-setup', {
      setup: await totpView(site, ctx, account, flowPath(flow)),
    });
  }

  switch (step.name) {
    case 'identify':
      return show('sign-in/identify', {
        identifier: retry?.identifier ?? suggestedIdentifier(progress),
        signUp: settings.signup === 'open',
      });

    case 'prove':
      return show('sign-in/prove', proofView(site, progress, step.credentials, chosen));

    case 'confirm_mailbox':
      return show('sign-in/mailbox', {
        because: step.because,
        passkeyWillDo: step.credentials.length > 0,
        sent: progress.attempt?.mailedCode !== undefined,
        addresses: account ? verifiedAddresses(account) : [],
        trialMail: settings.trial && !settings.smtp_url,
      });

    case 'change_password':
      return show('sign-in/change-password', {
        minLength: account && minimumPasswordLength(services, account),
      });

    case 'enrol':
      return showNewFactor('sign-in/enrol', !step.deviceBound && !satisfies(step.level, 'phr'), {
        level: step.deviceBound ? 'bound' : step.level,
      });

    case 'unmet':
      if (step.cause === 'demand' && flow.clientId) return leaveUnmet(site, ctx, flow);
      ctx.status = 403;
      return show('sign-in/unmet', { level: whyUnmet(site, step, progress) });

    case 'done': {
      if (!signedIn || signedIn.account.id !== account?.id) return show('sign-in/identify', {});
      if (usedRecoveryCode(signedIn, flow) && queryValue(ctx, 'continue') === undefined) {
        const left = activeCredentials(account, 'recovery_code')[0]?.hashes.length ?? 0;
        return show('sign-in/code-used', { left });
      }
      const offer = offerAfterSignIn(signedIn, flow, policy, clock.now());
      if (!offer) return leaveFlow(site, ctx, flow);
      const required = offer.name === 'required_soon';
      return showNewFactor('sign-in/offer', required && !satisfies(offer.level, 'phr'), {
        offer,
        automatic: !required && !retry && allowsAutomaticPasskey(services, account),
        signals: passkeySignals(site, account),
      });
    }
  }
}

const usedRecoveryCode = ({ session }: { session: Session }, { demand }: Flow) =>
  session.evidence.some(({ method, at }) => method === 'recovery_code' && at > demand.askedAt);

/** True if the flow's page would only send this session on. */
export function nothingToShow(
  { services }: Site,
  flow: Flow,
  { signedIn, recoveryCodes }: Advance,
) {
  const { policy } = services;
  const now = services.clock.now();
  return (
    signedIn !== undefined &&
    !recoveryCodes &&
    nextStep({ ...signedIn, demand: flow.demand, policy, now }).name === 'done' &&
    !usedRecoveryCode(signedIn, flow) &&
    !offerAfterSignIn(signedIn, flow, policy, now)
  );
}

export const leaveUnmet = (site: Site, ctx: WebContext, flow: Flow) =>
  leaveFlow(site, ctx, flow, {
    error: 'unmet_authentication_requirements',
    error_description: 'the account cannot reach the level that is needed',
  });

function suggestedIdentifier({ flow, signedIn }: Progress): string | undefined {
  const again =
    signedIn && !flow.round && (flow.demand.subject ?? signedIn.account.id) === signedIn.account.id;
  return flow.loginHint ?? (again ? accountLabel(signedIn.account) : undefined);
}

/** Names the explanation in the catalogue. */
function whyUnmet(
  { services }: Site,
  step: Step & { name: 'unmet' },
  { account }: Progress,
): string {
  if (step.cause === 'frozen') return 'frozen';
  return account && lacksBoundKey(account, services.policy, services.clock.now())
    ? 'bound'
    : step.level;
}
