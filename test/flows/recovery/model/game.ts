import { expect } from 'chai';
import { setUserGroups } from '../../../../src/ceremonies/administration/privileges.ts';
import { markCompromised } from '../../../../src/ceremonies/administration/users.ts';
import { dispute } from '../../../../src/ceremonies/recovery/dispute.ts';
import {
  approveRequest,
  denyRequest,
  openRequest,
} from '../../../../src/ceremonies/recovery/review.ts';
import { runRecoveryTimers } from '../../../../src/ceremonies/recovery/timers.ts';
import { findSignedIn } from '../../../../src/ceremonies/sessions.ts';
import { activeCredentials } from '../../../../src/domain/account.ts';
import { currentLevel } from '../../../../src/domain/session.ts';
import { DAY, SECOND } from '../../../../src/domain/time.ts';
import { OPERATOR, PASSWORD } from '../../../support/server.ts';
import { must, VISITOR } from '../../../support/staff.ts';
import { add, changePassword, moveAddress, recover, revoke, signIn } from './actor.ts';
import { EVERY_PROOF, tokenIn, workingKey } from './proofs.ts';
import { has, isBare, isFreeze, isPrivileged, judge, mailboxesOf, RANK } from './referee.ts';

export const PROFILES = {
  password: [],
  totp: ['totp'],
  passkey: ['passkey'],
  both: ['totp', 'passkey'],
  passkey_only: ['passkey'],
  privileged: ['passkey'],
};
export const HOLDINGS = ['mailbox', 'password', 'relayed code', 'old session', 'support account'];

const ENDS_SESSIONS = ['reset', 'finish', 'report'];
/** Notices of changes that a visitor made, and not staff or a timer. */
const BY_VISITOR = /^(auth\.(password|totp|passkey|device)|account\.address)/;

let games = 0;

function newActor(name, { id }) {
  const spare = `${name}-${id}@example.com`;
  const visitor = { ...VISITOR, sourceIp: `10.${games >> 8}.${games & 255}.${name.length}` };
  return { name, visitor, spare, mailboxes: [spare], keys: new Map(), codes: [], proofs: {} };
}

/** One account, its owner and an intruder. `tally` counts the deeds that succeed. */
export async function newGame(world, profile, holds, tally) {
  games++;
  const { services, clock } = world;
  const user = await world.addUser();
  const [owner, intruder] = [newActor('owner', user), newActor('intruder', user)];
  const book = { holds, firstAddress: user.email, waits: new Map(), history: [] };
  const account = () => services.store.get('account', user.id);
  const game = { ...world, owner, intruder, book, account, inbox: [], mailIsUp: true };
  let before = await account();

  game.sessionOf = (visitor) => findSignedIn(services, visitor);

  /** Notes the requests that have come and gone, and whether the account had a factor just now. */
  game.observe = async () => {
    book.history.push({ until: clock.now(), bare: isBare(before) });
    before = await account();
    const requests = (before.requests ?? []).filter(({ lapsesAt }) => clock.now() < lapsesAt);
    const known = (request) => book.waits.get(request.id) ?? { ...request, approvers: new Set() };
    book.waits = new Map(requests.map((request) => [request.id, known(request)]));
    clock.advance(SECOND);
  };

  game.judge = async (actor, deed) => {
    const [after, now, signedIn] = [
      await account(),
      clock.now(),
      await game.sessionOf(actor.visitor),
    ];
    const level = signedIn ? RANK[currentLevel(signedIn.session, after, now)] : 0;
    judge({ ...deed, book, actor, before, after, level, now });
    if (ENDS_SESSIONS.includes(deed.did)) {
      for (const { visitor } of [owner, intruder])
        expect(await game.sessionOf(visitor), `a session outlived a ${deed.did}`).to.not.exist;
    }
    tally(`${actor.name}: ${deed.did}`);
    await game.observe();
  };

  game.deliver = async () => {
    if (!game.mailIsUp) return;
    for (const mail of await world.collectMail()) {
      const wait = book.waits.get(mail.recovery?.requestId);
      if (wait?.kind === 'cooling_off') wait.startedAt ??= clock.now();
      const bare = book.history.find(({ until }) => until >= mail.at)?.bare;
      game.inbox.push({ ...mail, bare, byVisitor: BY_VISITOR.test(mail.event) });
    }
  };

  Object.assign(owner, { password: PASSWORD, mailboxes: [user.email, owner.spare] });
  await signIn(game, owner, { offer: ['password'] });
  for (const type of PROFILES[profile]) await add(game, owner, { type });
  if (profile === 'passkey_only') await revoke(game, owner, { type: 'password' });
  if (profile === 'privileged')
    await must(setUserGroups(services, OPERATOR, user.id, ['operators']));

  if (holds.includes('mailbox')) intruder.mailboxes.unshift(user.email);
  if (holds.includes('password')) intruder.password = PASSWORD;
  if (holds.includes('relayed code'))
    Object.assign(intruder, { totpSeed: owner.totpSeed, relayed: true });
  if (holds.includes('old session')) {
    intruder.visitor.sessionCookie = owner.visitor.sessionCookie;
    intruder.proofs = { ...owner.proofs };
  }
  owner.visitor = { ...owner.visitor, sessionCookie: undefined };
  await MOVES.pass(game, owner, { time: 4 * DAY });
  await game.observe();
  return game;
}

/** A change on the account page, after the best sign-in that the actor can make. */
const signedIn = (change) => async (game, actor, move) => {
  await signIn(game, actor, { offer: EVERY_PROOF, critical: move.critical });
  await change(game, actor, move);
};

const pick = (list, position) => list[position % list.length];

export const MOVES = {
  signIn,
  recover,
  add: signedIn(add),
  revoke: signedIn(revoke),
  changePassword: signedIn(changePassword),
  moveAddress: signedIn(moveAddress),

  async report(game, actor, { position }) {
    await game.deliver();
    const unused = game.inbox.filter(
      (mail) => mail.dispute && !mail.used && actor.mailboxes.includes(mail.to),
    );
    const notice = pick(unused.slice(-6).reverse(), position);
    if (!notice) return;
    notice.used = true;
    const outcome = await dispute(game.services, actor.visitor, tokenIn(notice.dispute));
    if (outcome.ok) await game.judge(actor, { did: 'report', notice });
  },

  async pass(game, _, { time }) {
    await game.deliver();
    game.clock.advance(time);
    await runRecoveryTimers(game.services);
  },

  async mail(game, _, { up }) {
    await game.deliver();
    game.mailIsUp = up;
  },

  /** Support asks on the owner's behalf, or the intruder does with a support account. */
  async ask(game, actor, { wanted }) {
    if (actor.name === 'intruder' && !game.book.holds.includes('support account')) return;
    const { id } = await game.account();
    const request = { note: 'Asked at the desk', newAddress: actor.spare, ...wanted };
    const opened = await openRequest(game.services, game.support, id, request);
    if (!opened.ok) return;
    const own = await approveRequest(game.services, game.support, id, opened.value.id, 'Mine');
    expect(own.ok, 'support approved a request').to.equal(false);
  },

  async block(game, _, { type }) {
    if (!game.book.holds.includes('support account')) return;
    const account = await game.account();
    const [target] = activeCredentials(account, type);
    if (target) await markCompromised(game.services, game.support, account.id, target.id);
  },

  /** Administrators can be fooled: they decide at random. */
  async decide(game, _, { position, approvers }) {
    const [account, wait] = [await game.account(), pick([...game.book.waits.values()], position)];
    if (!wait) return;
    const { services, administrators } = game;
    if (approvers.length === 0)
      await denyRequest(services, administrators[0], account.id, wait.id, 'No');
    for (const admin of approvers.map((n) => administrators[n])) {
      if (!(await approveRequest(services, admin, account.id, wait.id, 'Yes')).ok) continue;
      wait.approvers.add(admin.id);
      if (wait.approvers.size >= (isPrivileged(account) ? 2 : 1))
        wait.startedAt ??= game.clock.now();
    }
  },

  /** The rule for a sign-in then checks that it has cancelled whatever was under way. */
  async ownerGetsIn(game) {
    const { owner, book } = game;
    const account = await game.account();
    const freezes = [...book.waits.values()].filter(isFreeze);
    if (book.taken || freezes.some(({ credentialsDisputed }) => credentialsDisputed)) return;
    const byApp =
      activeCredentials(account, 'totp').length > 0 &&
      has(account, 'password') &&
      !isPrivileged(account) &&
      freezes.length === 0;
    if (!workingKey(owner, account) && !byApp) return;

    game.mailIsUp = true;
    owner.visitor = { ...owner.visitor, sessionCookie: undefined };
    const enter = () => signIn(game, owner, { offer: EVERY_PROOF });
    if (await enter()) return;
    const mailbox = owner.mailboxes.findIndex((one) => mailboxesOf(account).includes(one));
    await recover(game, owner, { goal: 'reset', offer: ['totp'], mailbox });
    expect(await enter(), 'the owner is locked out').to.equal(true);
  },
};

export async function play(game, moves) {
  for (const move of [...moves, { name: 'ownerGetsIn' }]) {
    await MOVES[move.name](game, game[move.by], move);
    await game.observe();
  }
}
