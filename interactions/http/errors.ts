import type { Middleware } from 'koa';
import { Unavailable } from '../../src/domain/faults.ts';
import { inRequestsLanguage } from '../language.ts';
import type { Front, WebState } from '../site.ts';
import { noteHandling } from './handling.ts';
import { Rejection } from './rejection.ts';
import { renderMessage } from './respond.ts';

/** Turns whatever was thrown into a page that says what happened and shows nothing of our insides. */
export function errorPages(front: Front): Middleware<WebState> {
  function classify(thrown: unknown, route: unknown): Rejection {
    if (thrown instanceof Rejection) return thrown;
    front.services.log.error({ err: thrown, route }, 'A request failed');
    return thrown instanceof Unavailable
      ? new Rejection(503, 'unavailable')
      : new Rejection(500, 'fault');
  }

  return async (ctx, next) => {
    noteHandling(ctx);
    try {
      await next();
    } catch (thrown) {
      // The route's pattern, because the path itself may hold a token.
      const { status, problem, details } = classify(thrown, ctx.routerPath);
      ctx.status = status;
      if (status === 503) ctx.set('Retry-After', '5');
      const speaking = inRequestsLanguage(front, ctx);
      const { t } = speaking.views;
      const kind = status === 404 || status >= 500 ? problem : 'rejected';
      const text = t(`problem.${problem}`, details);
      if (ctx.accepts('html', 'json') === 'json') ctx.body = { error: problem, message: text };
      else
        renderMessage(speaking, ctx, { symbol: 'alert', title: t(`problem.title.${kind}`), text });
    }
  };
}
