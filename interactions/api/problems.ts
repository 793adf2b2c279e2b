import { STATUS_CODES } from 'node:http';
import type { Next } from 'koa';
import type { Problem } from '../../src/admin/openapi.ts';
import { wordingOf } from '../../src/admin/wording.ts';
import { Unavailable } from '../../src/domain/faults.ts';
import type { Refusal, RefusalCode } from '../../src/domain/outcome.ts';
import { explain } from '../http/respond.ts';
import type { Front, WebContext } from '../site.ts';

/** The request is sound, and the state of things is against it. */
const CONFLICTS: RefusalCode[] = [
  'address_taken',
  'already_exists',
  'last_administrator',
  'not_allowed',
  'read_only',
  'username_taken',
];

/** RFC 9457. With `about:blank` the title is that of the status, and `code` tells kinds apart. */
export function sendProblem(ctx: WebContext, problem: Omit<Problem, 'type' | 'title'>): void {
  ctx.status = problem.status;
  ctx.body = { type: 'about:blank', title: STATUS_CODES[problem.status], ...problem };
  ctx.type = 'application/problem+json';
}

/** For a caller who has been authenticated, and so may know the precise reason. */
export function sendRefusal(front: Front, ctx: WebContext, refusal: Refusal): void {
  const { code, reason } = refusal;
  const onPages = explain(front, ctx, refusal);
  const status = CONFLICTS.includes(code) ? 409 : ctx.status;
  sendProblem(ctx, { status, code, reason, detail: wordingOf(refusal, () => onPages) });
}

export const faultsAsProblems =
  ({ services }: Front) =>
  async (ctx: WebContext, next: Next) => {
    try {
      await next();
    } catch (err) {
      services.log.error({ err, route: ctx.routerPath }, 'A request failed');
      if (err instanceof Unavailable) {
        ctx.set('Retry-After', '5');
        const detail = 'The server is busy, or cannot reach its database. Try again shortly.';
        sendProblem(ctx, { status: 503, code: 'unavailable', detail });
      } else {
        const detail = "Something went wrong. The server's log has the cause.";
        sendProblem(ctx, { status: 500, code: 'fault', detail });
      }
    }
  };
