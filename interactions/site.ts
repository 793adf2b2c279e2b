import type { Router } from '@koa/router';
import type { ParameterizedContext } from 'koa';
import type { Services } from '../src/ceremonies/services.ts';
import type { Visitor } from '../src/domain/caller.ts';
import type { Protocol } from '../src/oidc/protocol.ts';
import type { Views } from '../views/views.ts';

/** Enough to show a page. */
export interface Front {
  services: Services;
  views: Views;
}

export interface Site extends Front {
  protocol: Protocol;
  /** True once the node has been told to stop. */
  stopping?(): boolean;
}

export interface WebState {
  visitor: Visitor;
}

export type WebContext = ParameterizedContext<WebState> & { params: Record<string, string> };
export type WebRouter = Router<WebState>;
