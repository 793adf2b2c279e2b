import { createApiKey } from '../../src/ceremonies/administration/api-keys.ts';
import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { staffFromApiKey, staffFromSession } from '../../src/ceremonies/administration/staff.ts';
import { visit } from '../../src/ceremonies/sessions.ts';
import { DAY } from '../../src/domain/time.ts';
import { newAuthenticator, signInWithPasskey } from './people.ts';
import { OPERATOR } from './server.ts';

export const VISITOR = { kind: 'visitor', sourceIp: '127.0.0.1', userAgent: 'test' };

/** The value of an outcome. A refusal throws, with its private reason. */
export async function must(pending) {
  const outcome = await pending;
  if (!outcome.ok) throw new Error(`Refused: ${outcome.code} (${outcome.reason})`);
  return outcome.value;
}

/** The private reason of a refusal, or "accepted". */
export async function verdictOf(pending) {
  const outcome = await pending;
  return outcome.ok ? 'accepted' : outcome.reason;
}

/** What the browser's session gives as it stands: an outcome, or nothing if it has no session. */
export async function staffIn({ services }, browser) {
  const visitor = { ...VISITOR, sessionCookie: await browser.sessionCookie() };
  const signedIn = await visit(services, visitor);
  return signedIn && staffFromSession(services, visitor, signedIn);
}

let invited = 0;

/**
 * Somebody whom the operator invited, and who joined with a device-bound key. They are signed in,
 * and are also a person for the functions of people.ts.
 */
export async function addStaff(server, role = 'administrator') {
  const email = `${role}-${++invited}@example.com`;
  const invitation = await must(inviteUser(server.services, OPERATOR, { email, groups: [], role }));
  const [browser, authenticator] = [server.browser(), newAuthenticator(server)];
  const page = await (await browser.open(invitation.url)).usePasskey(authenticator);
  if (page.error) throw new Error(`Refused on "${page.title}": ${page.error}`);

  const member = {
    server,
    id: invitation.id,
    email,
    browser,
    authenticator,
    passkey: authenticator,
    /** Signs in afresh in a new browser, which becomes `browser`, and gives it. */
    async signIn() {
      member.browser = await signInWithPasskey(member);
      return member.browser;
    },
    /** The caller that ceremonies take, after a fresh sign-in. */
    asStaff: async () => must(staffIn(server, await member.signIn())),
  };
  return member;
}

/** `staff` is what `addStaff` gave, or a caller. `asStaff()` is the key's own caller as of now. */
export async function apiKeyOf(server, staff, permissions, lifetime = 30 * DAY) {
  const maker = staff.asStaff ? await staff.asStaff() : staff;
  const wanted = { name: 'Script', permissions, lifetime };
  const { key, secret } = await must(createApiKey(server.services, maker, wanted));
  const asStaff = () => must(staffFromApiKey(server.services, VISITOR, secret));
  return { id: key.id, key, secret, asStaff };
}
