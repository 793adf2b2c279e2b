import type { Context } from 'koa';
import type { SignedIn } from '../ceremonies/sessions.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Flow } from '../domain/flow.ts';

export type PromptName = 'create' | 'select_account' | 'login' | 'consent';

export interface SignOutRequest {
  visitor: Visitor;
  signedIn?: SignedIn;
  clientId?: string;
  /** The app has shown an ID token from this very session, so the person need not be asked. */
  vouched: boolean;
  /** A registered `post_logout_redirect_uri`, with the app's `state`. */
  returnTo?: string;
}

/** What the protocol needs from the hosted pages. */
export interface Pages {
  locales: readonly string[];
  /** Hands the flow to the browser, and says where the browser should go. */
  beginFlow(ctx: Context, flow: Flow, prompt: PromptName): string;
  signOut(ctx: Context, request: SignOutRequest): Promise<void>;
  /** An error that cannot be sent back to the app. */
  error(ctx: Context, problem: { error: string; description?: string; expired: boolean }): void;
}
