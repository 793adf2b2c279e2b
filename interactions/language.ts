import type { Context, ParameterizedContext } from 'koa';
import { findSignedIn } from '../src/ceremonies/sessions.ts';
import { flowWithId } from './flows.ts';
import { queryValue } from './http/forms.ts';
import type { Front, WebState } from './site.ts';

/** A header or a parameter may list any number of languages. */
const MAX_WISHES = 10;

const ENGLISH_ONLY = /^\/(admin|api|assets)(\/|$)/;

const listed = (tags = '') => tags.split(' ', MAX_WISHES);
const ofBrowser = (ctx: Context) => ctx.acceptsLanguages().slice(0, MAX_WISHES);

/** For a page that is shown before, or instead of, any look at the flow and the account. */
export const inRequestsLanguage = <F extends Front>(front: F, ctx: Context): F => ({
  ...front,
  views: front.views.in(...listed(queryValue(ctx, 'ui_locales')), ...ofBrowser(ctx)),
});

/** What the app asked for, then what the account says, then what the browser says. */
export async function chooseViews(front: Front, ctx: ParameterizedContext<WebState>) {
  const { views, services } = front;
  if (ENGLISH_ONLY.test(ctx.path)) return views.in('en');
  const flow = flowWithId(front, ctx, /^\/interaction\/([^/]+)/.exec(ctx.path)?.[1]);
  const signedIn = await findSignedIn(services, ctx.state.visitor);
  return views.in(...(flow?.uiLocales ?? []), signedIn?.account.profile?.locale, ...ofBrowser(ctx));
}
