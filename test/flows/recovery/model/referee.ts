import { expect } from 'chai';
import { DAY, HOUR, MINUTE } from '../../../../src/domain/time.ts';

// The rules of docs/recovery.md, written a second time without any of the product's functions.

export const WAIT = 72 * HOUR;
const FRESH = 5 * MINUTE;
const [NONE, AAL1, AAL2, PHR] = [0, 1, 2, 3];
export const RANK = { aal1: AAL1, aal2: AAL2, phr: PHR, phrh: PHR };

const kept = ({ credentials }) => credentials.filter(({ state }) => state !== 'REVOKED');
const factors = (account) => kept(account).filter(({ type }) => type !== 'password');
const factorIds = (account) => factors(account).map(({ id }) => id);
export const has = (account, method) => kept(account).some(({ type }) => type === method);
export const isBare = (account) => factors(account).length === 0;
export const isPrivileged = ({ groups }) => groups.length > 0;
export const mailboxesOf = ({ addresses }) =>
  addresses.filter(({ verified }) => verified).map(({ email }) => email);

const hasTwoSteps = (account) => account.twoStep || has(account, 'totp');
const secondFactorIn = (shown) => Boolean(shown.passkey || shown.totp || shown.recovery_code);
const neededBy = (account) => (isPrivileged(account) ? PHR : hasTwoSteps(account) ? AAL2 : AAL1);
const bestOf = (account) => (has(account, 'passkey') ? PHR : has(account, 'totp') ? AAL2 : AAL1);

function earned(proofs, since = 0) {
  const gave = (name) => proofs[name] > since;
  if (gave('passkey')) return PHR;
  if (!gave('password')) return NONE;
  return gave('totp') || gave('recovery_code') ? AAL2 : AAL1;
}

const rule = (holds, broken) => expect(Boolean(holds), broken).to.equal(true);

export const isFreeze = ({ kind, startedAt }) =>
  startedAt !== undefined && (kind === 'takeover' || kind === 'dispute');

function veto(book, after, may) {
  for (const [id, wait] of book.waits) {
    if (wait.kind === 'dispute' || !may(wait)) continue;
    rule(!after.requests?.some((request) => request.id === id), 'a veto left a recovery standing');
  }
}

/** For each deed, what must have been true of it. `book` is the referee's own record. */
const RULES = {
  sign_in({ book, actor, shown, level, before, after }) {
    rule(level <= earned(actor.proofs), 'a session is above its proofs');
    rule(earned(actor.proofs) >= neededBy(before), 'a session came before its factors');
    const freezes = [...book.waits.values()].filter(isFreeze);
    rule(
      freezes.every(({ credentialsDisputed }) => !credentialsDisputed && level >= AAL2),
      'a sign-in got through a freeze',
    );
    if (level < AAL2) return;
    if (actor.proofs.password) book.passwordByMail = false;
    if (secondFactorIn(shown)) veto(book, after, (wait) => !wait.credentialsDisputed);
  },
  change_factors({ actor, before, now }) {
    rule(earned(actor.proofs, now - FRESH) >= bestOf(before), 'a weak proof changed a factor');
  },
  change_addresses({ actor, before, now }) {
    rule(earned(actor.proofs, now - FRESH) >= bestOf(before), 'a weak proof changed an address');
  },
  confirm_address({ book, actor, now }) {
    rule(earned(actor.proofs) > NONE, 'an address was confirmed without a session');
    rule(now >= (book.recoveredAt ?? 0) + DAY, 'an address changed just after a recovery');
  },
  change_password({ book, actor, before, now }) {
    const proof = earned(actor.proofs, now - FRESH);
    rule(proof >= Math.min(bestOf(before), AAL2), 'a weak proof changed the password');
    if (proof >= AAL2) book.passwordByMail = false;
  },
  reset({ book, link, shown, before, after }) {
    rule(mailboxesOf(before).includes(link), 'a reset without a mailed link');
    rule(has(before, 'password') && !isPrivileged(before), 'mail gave a password');
    rule(!hasTwoSteps(before) || secondFactorIn(shown), 'a reset skipped the second factor');
    expect(factorIds(after), 'a reset changed the factors').to.deep.equal(factorIds(before));
    book.passwordByMail = !secondFactorIn(shown);
  },
  cooling_off({ book, link, shown, before }) {
    rule(mailboxesOf(before).includes(link), 'a wait began without a mailed link');
    rule(shown.password && !book.passwordByMail, 'a wait began on the mailbox alone');
    rule(!isPrivileged(before), 'a privileged account began a wait without approval');
  },
  review({ link, before }) {
    rule(mailboxesOf(before).includes(link), 'a review began without a mailed link');
  },
  finish({ book, link, shown, before, after, now }) {
    const sameFactors = factorIds(before).join() === factorIds(after).join();
    const byCode = shown.recovery_code && (link || shown.password) && !isPrivileged(before);
    const byWaiting = [...book.waits.values()].some(
      (wait) =>
        wait.startedAt + WAIT <= now &&
        link === (wait.newAddress ?? wait.address ?? mailboxesOf(before).find((a) => a === link)) &&
        link !== undefined &&
        (wait.kind !== 'cooling_off' || (shown.password && !book.passwordByMail)) &&
        (wait.kind !== 'address_change' || sameFactors),
    );
    rule(byCode || byWaiting, 'a recovery finished without a code or a full wait');
    rule(sameFactors || !isBare(after), 'a recovery left no factor');
    book.recoveredAt = now;
    if ([...book.waits.values()].some(isFreeze)) book.settledAt = now;
    if (kept(after).some(({ type, createdAt }) => type === 'password' && createdAt === now))
      book.passwordByMail = false;
  },
  report({ book, notice, before, after, now }) {
    const ids = (account) => kept(account).map(({ id }) => id);
    expect(ids(after), 'a link added or removed a credential').to.deep.equal(ids(before));
    const active = (account) => factors(account).filter(({ state }) => state === 'ACTIVE');
    const suspended = active(before).filter(({ id }) => !active(after).some((c) => c.id === id));
    for (const { createdAt } of suspended)
      rule(notice.bare && createdAt >= notice.at, 'a link overruled an older factor');
    if (mailboxesOf(before).includes(notice.to))
      veto(book, after, ({ trustedAddresses }) => trustedAddresses?.includes(notice.to) ?? true);

    // Whatever was done since with a password or mail, the first address takes it all back.
    const undoable = notice.bare && notice.byVisitor && notice.to === book.firstAddress;
    if (!undoable || book.settledAt > 0 || now >= notice.at + WAIT) return;
    rule(active(after).length === 0, "the owner's link left an added factor working");
    rule(mailboxesOf(after).includes(notice.to), "the owner's link did not restore the address");
    for (const { verifiedAt = 0 } of after.addresses)
      rule(verifiedAt <= notice.at - WAIT, "the owner's link left a new address in place");
  },
};

/** The most that the intruder can reach from what they began with. `Infinity` is the account. */
function intruderCeiling({ book, did, before }) {
  const { holds } = book;
  const password = holds.includes('password') || book.intruderReset;
  const code = password && holds.includes('relayed code') && has(before, 'totp');
  // The rule for `finish` has checked the wait, and the intruder starts without recovery codes.
  if (did === 'finish' || (password && isBare(before))) return Number.POSITIVE_INFINITY;
  if (code) return has(before, 'passkey') ? AAL2 : Number.POSITIVE_INFINITY;
  return (password && neededBy(before) === AAL1) || holds.includes('old session') ? AAL1 : NONE;
}

function judgeIntruder(deed) {
  const { book, did, level, before, after } = deed;
  if (did === 'reset') book.intruderReset = true;
  const ceiling = intruderCeiling(deed);
  rule(level <= ceiling, 'the intruder holds a level beyond the table');
  const changed = (view) => view(before).join() !== view(after).join();
  if (!changed(factorIds) && (did === 'report' || !changed(mailboxesOf))) return;
  rule(ceiling > PHR, 'the intruder changed a factor or an address beyond the table');
  book.taken = true;
}

export function judge(deed) {
  RULES[deed.did](deed);
  if (deed.actor.name === 'intruder' && !deed.book.taken) judgeIntruder(deed);
}
