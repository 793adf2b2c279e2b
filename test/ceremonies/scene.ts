import { randomUUID } from 'node:crypto';
import { addFactor, addPasskeyOptions } from '../../src/ceremonies/account/factors.ts';
import { prepareLink } from '../../src/ceremonies/links.ts';
import { findSignedIn } from '../../src/ceremonies/sessions.ts';
import { passkeyRequestOptions, signInWithPasskey } from '../../src/ceremonies/sign-in/passkey.ts';
import { signInWithPassword } from '../../src/ceremonies/sign-in/password.ts';
import { PERMISSIONS } from '../../src/domain/role.ts';
import { amendAccount, stallNext } from '../support/interference.ts';
import { newAuthenticator } from '../support/people.ts';
import { sqlite, startServer } from '../support/server.ts';
import { must, VISITOR } from '../support/staff.ts';

// Ceremonies are called here without their pages, which would hide a missing check behind their own.

export const SEED = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

let visitors = 0;

/** Each comes from an address of its own, so that no test spends another's budget. */
export function newVisitor() {
  visitors++;
  return { ...VISITOR, sourceIp: `10.1.${visitors >> 8}.${visitors & 255}` };
}

/** An administrator with a fresh proof, who answers with the account `id`. */
export const administrator = (id, more = {}) => ({
  ...VISITOR,
  kind: 'staff',
  through: 'account',
  id,
  label: id,
  subject: id,
  permissions: PERMISSIONS,
  since: 0,
  fresh: true,
  ...more,
});

/** Starts `work`, holds its next call of `method` until `change` has happened, and lets it finish. */
export async function meanwhile(object, method, work, change, matches = undefined) {
  const stall = stallNext(object, method, matches);
  const pending = work();
  await Promise.race([stall.reached, pending]);
  await change();
  stall.release();
  return pending;
}

/** A server for the enclosing suite, with short ways to the states that its tests start from. */
export function useScene(settings = {}) {
  let server;
  before(async () => {
    server = await startServer(sqlite, settings);
  });
  after(() => server.stop());

  const scene = {
    get server() {
      return server;
    },
    get services() {
      return server.services;
    },
    now: () => server.clock.now(),
    amend: (user, changes) => amendAccount(server, user, changes),

    flow: (demand = {}, more = {}) => ({
      id: randomUUID(),
      demand: { askedAt: scene.now(), mayEnrol: true, ...demand },
      returnTo: '/',
      ...more,
    }),

    async link(purpose, user, more = {}) {
      const issue = prepareLink(server.services, purpose);
      const account = user && (await server.account(user));
      const { issued, write } = issue(account, scene.now(), { email: user?.email, ...more });
      await server.services.store.commit([write]);
      return { id: write.record.id, token: issued.url.split('/').at(-1) };
    },

    typePassword: ({ email, password }, flow = scene.flow(), visitor = newVisitor()) =>
      signInWithPassword(server.services, visitor, flow, { identifier: email, password }),

    async tapPasskey({ passkey }, flow = scene.flow(), spoil = {}, visitor = newVisitor()) {
      const options = await must(passkeyRequestOptions(server.services, visitor, flow));
      return signInWithPasskey(server.services, visitor, flow, passkey.get(options, spoil));
    },

    /** The visitor whom a sign-in has given a session. */
    async holding(signingIn) {
      const { session } = await must(signingIn);
      return { ...newVisitor(), sessionCookie: session.cookie };
    },

    signedIn: (visitor) => findSignedIn(server.services, visitor),

    /** Somebody with a password, a session as `visitor`, and a passkey if given its settings. */
    async person({ passkey = undefined, ...fields } = {}) {
      const user = await server.addUser(fields);
      user.visitor = await scene.holding(scene.typePassword(user));
      if (!passkey) return user;
      user.passkey = newAuthenticator(server, passkey);
      const options = await must(addPasskeyOptions(server.services, user.visitor));
      const input = { type: 'passkey', response: user.passkey.create(options) };
      user.visitor = await scene.holding(addFactor(server.services, user.visitor, input));
      return user;
    },

    async credential(user, type) {
      const { credentials } = await server.account(user);
      return credentials.findLast((held) => held.type === type);
    },

    async amendCredential(user, type, changes) {
      const { credentials } = await server.account(user);
      const amended = credentials.map((one) => (one.type === type ? { ...one, ...changes } : one));
      await scene.amend(user, { credentials: amended });
    },
  };
  return scene;
}
