import { softwareAuthenticator } from '../../test/support/authenticator.ts';
import type { App, Tokens } from './app.ts';
import { type Browser, expectOk, formOn, newBrowser, type Reply } from './client.ts';
import { type Contender, ORIGIN, PASSWORD, type User, userNumber } from './setting.ts';

export const FLOWS = {
  password: 'Password sign-in',
  silent: 'Silent sign-in',
  refresh: 'Refresh',
  userinfo: 'Userinfo',
  service: 'Client credentials',
  passkey: 'Passkey sign-in',
};

export type FlowName = keyof typeof FLOWS;

/** Flows that need a session or a passkey take turns among so many people. */
const REGULARS = 200;
const PASSKEY_HOLDERS = 50;

/** Keycloak's access tokens last five minutes, and a server waits while the others take turns. */
const RENEW_AFTER = 2 * 60_000;

/** A prime, so that the turns visit every user, and all parts of the database. */
const STRIDE = 7919;

interface Regular {
  user: User;
  browser: Browser;
  tokens: Tokens;
}

export function typePassword(browser: Browser, user: User, page: Reply) {
  const { action, fields } = formOn(page, /type="password"/);
  return browser.open(action, { ...fields, username: user.email, password: PASSWORD });
}

async function usePasskey(browser: Browser, page: Reply, answer: (options: string) => string) {
  const { action, fields } = formOn(page, /data-passkey/);
  const options = await browser.open(`${action}/options`, { form_token: fields.form_token });
  return browser.open(action, { ...fields, response: answer(expectOk(options)) });
}

/** Lends each member to one flow at a time. */
const inTurn =
  <T>(members: T[], flow: (member: T) => Promise<unknown>) =>
  async () => {
    const member = members.shift();
    await flow(member);
    members.push(member);
  };

/** Each prepares what a round of its flow needs, and gives the function that runs that flow once. */
export function flowsOn({ port, users }: Contender, app: App) {
  const regulars: Regular[] = [];
  const holders: Awaited<ReturnType<typeof enrolPasskey>>[] = [];
  let turns = 0;
  let renewedAt = Number.NEGATIVE_INFINITY;
  const nextUser = () => userNumber((++turns * STRIDE) % users);

  async function signInWithPassword() {
    const user = nextUser();
    const browser = newBrowser(port, user);
    const tokens = await app.signIn(user, browser, (page) => typePassword(browser, user, page));
    if (regulars.push({ user, browser, tokens }) > REGULARS) regulars.shift();
  }

  async function amongRegulars(flow: (regular: Regular) => Promise<Tokens | undefined>) {
    while (regulars.length < REGULARS) await signInWithPassword();
    return inTurn(regulars, async (regular) => {
      regular.tokens = (await flow(regular)) ?? regular.tokens;
    });
  }

  async function renewTokens() {
    if (performance.now() - renewedAt < RENEW_AFTER) return;
    renewedAt = performance.now();
    for (const regular of regulars)
      regular.tokens = await app.refresh(regular.user, regular.tokens);
  }

  async function enrolPasskey() {
    const user = nextUser();
    const browser = newBrowser(port, user);
    const passkey = softwareAuthenticator({ origin: ORIGIN });
    const page = await typePassword(browser, user, await browser.open('/account/passkeys/add'));
    expectOk(await usePasskey(browser, page, passkey.create));
    return { user, passkey };
  }

  return {
    password: async () => signInWithPassword,
    silent: () => amongRegulars(({ user, browser }) => app.signIn(user, browser)),
    refresh: () => amongRegulars(({ user, tokens }) => app.refresh(user, tokens)),
    async userinfo() {
      await renewTokens();
      return amongRegulars(async ({ user, tokens }) => app.userinfo(user, tokens));
    },
    service: async () => app.serviceToken,
    async passkey() {
      while (holders.length < PASSKEY_HOLDERS) holders.push(await enrolPasskey());
      return inTurn(holders, ({ user, passkey }) => {
        const browser = newBrowser(port, user);
        return app.signIn(user, browser, (page) => usePasskey(browser, page, passkey.get));
      });
    },
  } satisfies Record<FlowName, () => Promise<() => Promise<unknown>>>;
}
