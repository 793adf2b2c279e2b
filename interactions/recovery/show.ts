import { puzzleFor } from '../../src/ceremonies/campaigns.ts';
import { minimumPasswordLength } from '../../src/ceremonies/new-password.ts';
import { describeCompletion } from '../../src/ceremonies/recovery/complete.ts';
import { statusPath } from '../../src/ceremonies/recovery/status.ts';
import { loadProgress, recoveryOf } from '../../src/ceremonies/sign-in/progress.ts';
import { accountLabel } from '../../src/domain/account.ts';
import type { Flow } from '../../src/domain/flow.ts';
import { type Refusal, refuse } from '../../src/domain/outcome.ts';
import { liveRequests, stageOf } from '../../src/domain/recovery-request.ts';
import { totpView } from '../factor-pages.ts';
import { flowPath, flowView } from '../flows.ts';
import { queryValue } from '../http/forms.ts';
import { render } from '../http/respond.ts';
import { showDeadLink } from '../link-pages.ts';
import { proofView } from '../sign-in/proof-view.ts';
import type { Site, WebContext } from '../site.ts';

interface Retry {
  refusal: Refusal;
  method?: string;
  identifier?: string;
  note?: string;
}

/** The page for a recovery flow: the paths that are open, a proof that one needs, or its last form. */
export async function showRecovery(
  site: Site,
  ctx: WebContext,
  flow: Flow,
  retry?: Retry,
): Promise<void> {
  const { services, views } = site;
  const { visitor } = ctx.state;
  const progress = await loadProgress(services, visitor, flow);
  if (flow.linkId && !progress.link)
    return showDeadLink(site, ctx, refuse('link_invalid', 'link_spent_or_superseded'));

  const { known, paths, shown } = recoveryOf(services, progress);
  const account = known ? progress.account : undefined;
  const view = {
    ...(await flowView(site, flow)),
    who: account && accountLabel(account),
    recovering: true,
    puzzle: await puzzleFor(services, visitor, flow),
    critical: undefined,
    linked: shown.link !== undefined,
    hasChoice: paths.length > 1,
  };
  const show = (page: string, data: object = {}) =>
    render(site, ctx, page, { ...view, ...data }, retry?.refusal);
  if (!account) return show('recovery/identify', { identifier: retry?.identifier });

  const now = services.clock.now();
  const wait = services.settings.recovery.cooling_off;
  // Only the mailbox is told what is under way.
  const pending = (shown.link ? liveRequests(account, now) : [])
    .filter((request) => stageOf(request, now) !== 'ready')
    .map(({ id }) => views.path(statusPath(services, account.id, id)));
  const only = paths.length === 1 && pending.length === 0 ? paths[0] : undefined;
  const path = paths.find(({ name }) => name === flow.recoveryPath) ?? only;
  if (!path)
    return show('recovery/choose', { paths: paths.map(({ name }) => name), pending, wait });

  const chosen = retry?.method ?? queryValue(ctx, 'method');
  if (path.needs.length > 0)
    return show('sign-in/prove', proofView(site, progress, path.needs, chosen));
  if (path.name === 'reset')
    return show('recovery/reset', { minLength: minimumPasswordLength(services, account) });
  if (path.name === 'cooling_off' || path.name === 'review')
    return show(`recovery/${path.name}`, { wait, note: retry?.note });

  const completion = await describeCompletion(services, visitor, flow);
  if (!completion.ok) return showDeadLink(site, ctx, completion);
  const { draft, ...asks } = completion.value;
  if (chosen === 'totp' && asks.allowTotp) {
    return show('recovery/totp', {
      ...asks,
      setup: await totpView(site, ctx, draft, flowPath(flow)),
    });
  }
  if (chosen === 'password' && asks.allowPasswordAlone)
    return show('recovery/reset', { ...asks, completing: true });
  return show('recovery/finish', asks);
}
