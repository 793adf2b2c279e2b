import {
  addAddress,
  confirmAddress,
  makeAddressPrimary,
  removeAddress,
} from '../../../../src/ceremonies/account/addresses.ts';
import { actOnCredential } from '../../../../src/ceremonies/account/credentials.ts';
import { addFactor, addPasskeyOptions } from '../../../../src/ceremonies/account/factors.ts';
import { setPassword } from '../../../../src/ceremonies/account/password.ts';
import { totpSetup } from '../../../../src/ceremonies/new-totp.ts';
import {
  completeRecovery,
  completionOptions,
} from '../../../../src/ceremonies/recovery/complete.ts';
import { openRecoveryLink } from '../../../../src/ceremonies/recovery/journey.ts';
import { requestRecoveryLink } from '../../../../src/ceremonies/recovery/request-link.ts';
import { openOwnRequest } from '../../../../src/ceremonies/recovery/requests.ts';
import { resetPassword } from '../../../../src/ceremonies/recovery/reset.ts';
import { randomToken } from '../../../../src/crypto/random.ts';
import { newAuthenticator, totpCode } from '../../../support/people.ts';
import { newFlow, readMail, show, tokenIn } from './proofs.ts';

// What the owner and the intruder can try. Neither asks whether a step is on offer: the ceremonies
// must refuse for themselves. Whatever succeeds goes to the referee as a deed.

const newPassword = () => randomToken().slice(0, 16);

export async function signIn(game, actor, { offer, critical }) {
  const earlier = (await game.sessionOf(actor.visitor)) ? actor.proofs : {};
  const { shown, cookie } = await show(game, actor, newFlow(game, {}, critical), offer);
  if (!cookie) return false;
  actor.visitor = { ...actor.visitor, sessionCookie: cookie };
  actor.proofs = { ...earlier, ...shown };
  await game.judge(actor, { did: 'sign_in', shown });
  return true;
}

/** A factor's registration, and how its maker comes to hold it. */
async function newFactor(game, actor, type, options) {
  if (type === 'passkey') {
    const [asked, key] = [await options(), newAuthenticator(game)];
    if (!asked.ok) return undefined;
    const response = key.create(asked.value);
    return { input: { type, response }, keep: () => actor.keys.set(JSON.parse(response).id, key) };
  }
  const { seed, pending } = await totpSetup(game.services, await game.account());
  const code = totpCode({ server: game, totpSeed: seed });
  return {
    input: { type, pending, code },
    keep: () => Object.assign(actor, { totpSeed: seed, relayed: false }),
  };
}

export async function add(game, actor, { type }) {
  const { services } = game;
  const factor = await newFactor(game, actor, type, () =>
    addPasskeyOptions(services, actor.visitor),
  );
  const added = factor && (await addFactor(services, actor.visitor, factor.input));
  if (!added?.ok) return;
  factor.keep();
  actor.codes = added.value.recoveryCodes ?? actor.codes;
  await game.judge(actor, { did: 'change_factors' });
  if (!added.value.session) return;
  actor.visitor = { ...actor.visitor, sessionCookie: added.value.session.cookie };
  actor.proofs[type] = game.clock.now();
}

export async function revoke(game, actor, { type }) {
  const { credentials } = await game.account();
  const target = credentials.find((held) => held.type === type && held.state !== 'REVOKED');
  const revoked =
    target && (await actOnCredential(game.services, actor.visitor, target.id, 'revoke'));
  if (revoked?.ok) await game.judge(actor, { did: 'change_factors' });
}

export async function changePassword(game, actor) {
  const wanted = { password: newPassword(), signOutOthers: false };
  if (!(await setPassword(game.services, actor.visitor, wanted)).ok) return;
  actor.password = wanted.password;
  await game.judge(actor, { did: 'change_password' });
}

/** Adds the actor's spare address and, if `alone`, throws the others out. */
export async function moveAddress(game, actor, { alone }) {
  const { services } = game;
  const { visitor, spare } = actor;
  async function step(pending, did = 'change_addresses') {
    if ((await pending).ok) await game.judge(actor, { did });
  }
  await step(addAddress(services, visitor, spare));
  const mail = await readMail(game, spare, 'confirm_address');
  if (mail) await step(confirmAddress(services, visitor, tokenIn(mail.link)), 'confirm_address');
  if (!alone) return;
  await step(makeAddressPrimary(services, visitor, spare));
  for (const { email } of (await game.account()).addresses)
    await step(removeAddress(services, visitor, email));
}

/** The link in the mailbox, which is an earlier one when the limit on mail holds a new one back. */
async function recoveryLink(game, actor, address) {
  await requestRecoveryLink(game.services, actor.visitor, newFlow(game), address);
  const mail = await readMail(game, address, 'recovery');
  const opened = mail && (await openRecoveryLink(game.services, tokenIn(mail.link)));
  return opened?.value?.linkId;
}

const asking = (kind) => (game, actor, flow) =>
  openOwnRequest(game.services, actor.visitor, flow, { kind, note: 'Lost it all' });

const finishing = (type) => async (game, actor, flow) => {
  const { services } = game;
  const options = () => completionOptions(services, actor.visitor, flow);
  const factor = await newFactor(game, actor, type, options);
  const password = type === 'totp' ? newPassword() : undefined;
  const equipment = { factor: factor?.input, password };
  const outcome = await completeRecovery(services, actor.visitor, flow, equipment);
  const { credentials } = await game.account();
  if (outcome.ok && credentials.at(-1).createdAt === game.clock.now()) {
    factor.keep();
    actor.password = password ?? actor.password;
    actor.codes = outcome.value.recoveryCodes ?? [];
  }
  return outcome;
};

export const GOALS = {
  async reset(game, actor, flow) {
    const password = newPassword();
    const outcome = await resetPassword(game.services, actor.visitor, flow, password);
    if (outcome.ok) actor.password = password;
    return outcome;
  },
  cooling_off: asking('cooling_off'),
  review: asking('review'),
  finish_with_passkey: finishing('passkey'),
  finish_with_totp: finishing('totp'),
};

export async function recover(game, actor, { goal, offer, mailbox }) {
  const address = actor.mailboxes[mailbox];
  const linkId = address && (await recoveryLink(game, actor, address));
  const flow = newFlow(game, { recovery: true, linkId });
  const { shown, cookie } = await show(game, actor, flow, offer);
  const outcome = await GOALS[goal](game, actor, flow);
  if (cookie || outcome.value?.session) throw new Error('A recovery gave a session');
  const did = goal.replace(/_with.*/, '');
  if (outcome.ok) await game.judge(actor, { did, shown, link: linkId && address });
}
