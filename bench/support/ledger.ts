import { findEvents } from '../../src/audit/query.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { silently, times, typePassword } from '../../test/support/protocol-steps.ts';
import { eventually } from '../../test/support/services.ts';
import type { Deployment } from './deployment.ts';

/** Far more than the workers of a load, so that no account sees failures enough to look attacked. */
const USERS = 100;

function must(held: unknown, step: string): asserts held {
  if (!held) throw new Error(`A visit was interrupted at its ${step}`);
}

/**
 * A load that remembers each change that the server acknowledged, and later holds it to its word.
 * A change whose answer never came may or may not have been made, so nothing is demanded of it.
 * The deployment must have no `refresh_grace`.
 */
export async function openLedger(deployment: Deployment) {
  const idle = await deployment.addUsers(USERS);
  const app = await deployment.app();
  const [bye] = app.client.post_logout_redirect_uris;
  const acknowledged = { signIns: 0, codes: 0, refreshes: 0, renames: 0, signOuts: 0 };
  const violations: string[] = [];
  const names = new Map<string, number>();
  const unchecked = [];
  let turns = 0;

  async function signIn(user, turn: number) {
    const browser = deployment.browser();
    let { page, verifier } = await app.start(browser);
    must(page.title === 'Sign in', 'request');
    if (turn % 7 === 0) {
      page = await typePassword(page, { ...user, password: 'not the password at all' });
      if (page.query.code || (await browser.sessionCookie()))
        violations.push('A wrong password won');
      must(page.title === 'Sign in', 'wrong password');
    }
    const { code } = (await typePassword(page, user)).query;
    must(code, 'password');
    acknowledged.signIns++;
    const [redirect_uri] = app.client.redirect_uris;
    const exchange = {
      grant_type: 'authorization_code',
      code,
      code_verifier: verifier,
      redirect_uri,
    };
    return { browser, exchange };
  }

  async function visitAs(user, turn: number) {
    const { browser, exchange } = await signIn(user, turn);
    const told = { turn, browser, session: 'open', exchange: undefined, spent: '', latest: '' };
    unchecked.push(told);

    const raced = turn % 5 === 0;
    const replies = await times(raced ? 2 : 1, () => app.post('/token', exchange));
    const [tokens, twice] = replies.filter(({ status }) => status === 200);
    if (twice) violations.push('A code won two races');
    if (raced) return;
    must(tokens, 'code');
    told.exchange = exchange;
    acknowledged.codes++;

    const refreshed = await app.tryRefresh(tokens.body.refresh_token);
    must(refreshed.status === 200, 'refresh');
    [told.spent, told.latest] = [tokens.body.refresh_token, refreshed.body.refresh_token];
    acknowledged.refreshes++;

    if (turn % 2 === 0) {
      const saved = await (await browser.open('/account')).submit({ name: `Turn ${turn}` }, 'Save');
      must(saved.query.done, 'change of name');
      names.set(user.id, turn);
      acknowledged.renames++;
    } else {
      told.session = 'in doubt';
      const hint = { id_token_hint: refreshed.body.id_token, post_logout_redirect_uri: bye };
      must((await browser.open(app.logoutUrl(hint))).url === bye, 'sign-out');
      told.session = 'ended';
      acknowledged.signOuts++;
    }
  }

  /** A 503 is no answer: a record stays locked for a while by the transaction of a dead node. */
  async function demand(what: string, expected: string, ask: () => Promise<string | undefined>) {
    const actual = await eventually(what, async () => {
      const answer = await ask();
      return answer !== 'temporarily_unavailable' && answer;
    });
    if (actual !== expected) violations.push(`${what}: expected ${expected}, got ${actual}`);
  }

  async function check({ turn, browser, session, exchange, spent, latest }) {
    if (session === 'in doubt') return;
    const post = (grant) => async () => (await app.post('/token', grant)).body.error ?? 'tokens';
    const refresh = (refresh_token) => post({ grant_type: 'refresh_token', refresh_token });
    const [silent, refreshed] =
      session === 'open' ? ['code', 'tokens'] : ['login_required', 'invalid_grant'];
    await demand(`A session that is ${session}`, silent, () => silently(app, browser));
    if (latest) await demand('Its refresh token', refreshed, refresh(latest));
    // A replay revokes the grant, after which a second one would prove nothing.
    if (spent && turn % 4 === 0)
      await demand('A spent refresh token', 'invalid_grant', refresh(spent));
    else if (exchange) await demand('A spent code', 'invalid_grant', post(exchange));
  }

  return {
    acknowledged,

    async visit() {
      const user = idle.shift();
      await visitAs(user, ++turns).finally(() => idle.push(user));
    },

    /** Tries the sessions and tokens from since the last call. Gives every broken promise so far. */
    async checkTokens() {
      await times(4, async () => {
        while (unchecked.length > 0) await check(unchecked.pop());
      });
      return violations;
    },

    checkDatabase: () =>
      deployment.asOperator(async (services) => {
        for (const [id, turn] of names) {
          const name = (await services.store.get('account', id))?.name ?? '';
          if (!(Number(name.slice('Turn '.length)) >= turn)) violations.push(`${id} lost a name`);
        }
        let recorded = 0;
        for await (const _ of findEvents(services.store, { type: 'auth.login.succeeded' }))
          recorded++;
        if (recorded < acknowledged.signIns) violations.push('A sign-in has no audit event');
        const { findings, verified } = await verifyChain(services);
        violations.push(...findings.map(({ message }) => message));
        return { violations, verified };
      }),
  };
}
