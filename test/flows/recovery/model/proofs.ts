import {
  signInWithRecoveryCode,
  signInWithTotp,
} from '../../../../src/ceremonies/sign-in/codes.ts';
import { confirmMailedCode, sendMailedCode } from '../../../../src/ceremonies/sign-in/mailbox.ts';
import {
  passkeyRequestOptions,
  signInWithPasskey,
} from '../../../../src/ceremonies/sign-in/passkey.ts';
import { signInWithPassword } from '../../../../src/ceremonies/sign-in/password.ts';
import { randomToken } from '../../../../src/crypto/random.ts';
import { activeCredentials } from '../../../../src/domain/account.ts';
import { ownDemand } from '../../../../src/domain/demand.ts';
import { HOUR } from '../../../../src/domain/time.ts';
import { nextTotpCode } from '../../../support/people.ts';

export const tokenIn = (link) => link.split('/').at(-1);

export const newFlow = ({ services, clock }, more = {}, critical = undefined) => ({
  id: randomToken(),
  demand: ownDemand(critical, services.policy, clock.now()),
  returnTo: '/account',
  expiresAt: clock.now() + HOUR,
  ...more,
});

export async function readMail(game, address, template) {
  await game.deliver();
  return game.inbox.findLast((mail) => mail.to === address && mail.template === template);
}

export const workingKey = (actor, account) =>
  actor.keys.get(
    activeCredentials(account, 'passkey').find(({ webauthnId }) => actor.keys.has(webauthnId))
      ?.webauthnId,
  );

/** Each gives an outcome, or nothing if the actor does not have that proof. */
const PROOFS = {
  async passkey(game, actor, flow) {
    const { services } = game;
    const key = workingKey(actor, await game.account());
    if (!key) return undefined;
    const { value } = await passkeyRequestOptions(services, actor.visitor, flow);
    // A key signs whatever it is asked to by its holder, listed or not.
    const response = key.get({ ...value, allowCredentials: [] });
    return signInWithPasskey(services, actor.visitor, flow, response);
  },
  async password(game, actor, flow) {
    if (!actor.password) return undefined;
    const typed = { identifier: (await game.account()).addresses[0].email, ...actor };
    const outcome = await signInWithPassword(game.services, actor.visitor, flow, typed);
    if (outcome.reason === 'wrong_password') actor.password = undefined;
    return outcome;
  },
  async mailed_code(game, actor, flow) {
    if (!(await sendMailedCode(game.services, actor.visitor, flow)).ok) return undefined;
    await game.deliver();
    const mail = game.inbox.findLast(({ to, code }) => code && actor.mailboxes.includes(to));
    return mail && confirmMailedCode(game.services, actor.visitor, flow, mail.code);
  },
  async totp(game, actor, flow) {
    if (!actor.totpSeed) return undefined;
    const code = nextTotpCode({ server: game, totpSeed: actor.totpSeed });
    const outcome = await signInWithTotp(game.services, actor.visitor, flow, code);
    if (outcome.ok ? actor.relayed : outcome.code === 'bad_code') actor.totpSeed = undefined;
    return outcome;
  },
  async recovery_code(game, actor, flow) {
    if (actor.codes.length === 0) return undefined;
    const [code, ...rest] = actor.codes;
    const outcome = await signInWithRecoveryCode(game.services, actor.visitor, flow, code);
    if (outcome.code !== 'not_allowed') actor.codes = outcome.ok ? rest : [];
    return outcome;
  },
};

export const EVERY_PROOF = Object.keys(PROOFS);

/** Tries each proof on offer until a session comes of it. `shown` has the time of each that held. */
export async function show(game, actor, flow, offer) {
  const shown = {};
  for (const name of offer) {
    const outcome = await PROOFS[name](game, actor, flow);
    if (!outcome?.ok) continue;
    shown[name] = game.clock.now();
    if (outcome.value.session) return { shown, cookie: outcome.value.session.cookie };
  }
  return { shown };
}
