import { expect } from 'chai';
import { TRANSITIONS } from '../../src/ceremonies/transitions/table.ts';
import { LIMITS } from '../../src/defence/limits.ts';
import { OPEN_STATES } from '../../src/domain/account.ts';

// Each list names what is exempt, so that a new row, proof or event is held to the rule by default.

/** Proofs in which there is nothing to guess, or too much. */
const NOT_GUESSED = [
  'none',
  'access to the server',
  'token',
  'session cookie',
  'session',
  'administrative session',
  'recent administrative sign-in',
  'recent sign-in',
  'recent sign-in at the highest level held',
];

const ABOUT_A_CREDENTIAL = /^auth\.(credential|passkey|password|totp|recovery_code)|two_step/;
/** They leave what the account accepts as it was. */
const NO_CHANGE = [
  'auth.credential.offer_skipped',
  'auth.passkey.backup_changed',
  'auth.passkey.used',
  'auth.password.rehashed',
  'auth.password.reset.requested',
];

const namesWhere = (test) => Object.keys(TRANSITIONS).filter((name) => test(TRANSITIONS[name]));

const emits = ({ events }, pattern) =>
  events.success.some((event) => pattern.test(event) && !NO_CHANGE.includes(event));

const actsOnExisting = ({ changes }) =>
  changes === 'no account' ||
  changes.from.some((state) => state !== 'absent' && state !== 'PENDING_ENROLLMENT');

const tellsOwner = ({ notifies, events }) =>
  ['owner', 'owner and administrators'].includes(notifies) ||
  (notifies.ownerOf !== undefined &&
    events.success
      .filter((event) => ABOUT_A_CREDENTIAL.test(event) && !NO_CHANGE.includes(event))
      .every((event) => notifies.ownerOf.includes(event)));

/** `example` shows that the rule selects something. */
function expectOfEach(selected, example, holds) {
  expect(namesWhere(selected)).to.include(example);
  expect(namesWhere((row) => selected(row) && !holds(row))).to.eql([]);
}

describe('The table of transitions', () => {
  it('limits every check of a secret', () => {
    expectOfEach(
      ({ proof }) => !NOT_GUESSED.includes(proof),
      'sign_in.totp',
      ({ limits }) => limits !== 'none' && limits.length > 0,
    );
  });

  it('limits everything that a stranger can start', () => {
    expectOfEach(
      ({ startedBy }) => startedBy === 'anyone',
      'sign_up.request',
      ({ limits }) => limits !== 'none' && limits.length > 0,
    );
  });

  it('limits guesses at a password or a code by account, and audits them', () => {
    expectOfEach(
      ({ proof }) => /password|code/.test(proof),
      'sign_in.mailed_code',
      ({ limits, events }) =>
        [...limits].some((limit) => limit.endsWith('_by_account')) && events.refusal !== 'none',
    );
  });

  it('notifies the owner of every change to a credential of an existing account', () => {
    expectOfEach(
      (row) => actsOnExisting(row) && emits(row, ABOUT_A_CREDENTIAL),
      'sign_in.enrol',
      tellsOwner,
    );
  });

  it('notifies the owner of every change to an address', () => {
    expectOfEach((row) => emits(row, /^account\.address/), 'address.confirm', tellsOwner);
  });

  it("needs an owner's highest level for a change of factors, codes or addresses", () => {
    const guarded =
      /registered|issued|two_step|credential\.(?!renamed)|address\.(added|made_primary|removed)/;
    expectOfEach(
      (row) => row.startedBy === 'owner' && emits(row, guarded),
      'recovery_codes.renew',
      ({ proof }) => proof === 'recent sign-in at the highest level held',
    );
  });

  it('lets an owner act only on an open account', () => {
    expectOfEach(
      ({ startedBy }) => startedBy === 'owner',
      'account.close',
      ({ changes }) => changes.from?.every((state) => OPEN_STATES.includes(state)),
    );
  });

  it('audits every success, and has no way out of a closed account', () => {
    expect(namesWhere(({ events }) => events.success.length === 0)).to.eql([]);
    expect(namesWhere(({ changes }) => changes.from?.includes('CLOSED'))).to.eql([]);
  });

  it('names only limits that exist, and has no empty list of them', () => {
    const real = (names) => names?.length > 0 && names.every((name) => name in LIMITS);
    expectOfEach(
      ({ limits }) => limits !== 'none',
      'sign_in.password',
      ({ limits, ownBudgets: own }) =>
        (own ? [limits, own.device, own.link] : [limits]).every(real),
    );
  });

  it('asks for a recent sign-in for all but the routine acts', () => {
    const routine = (startedBy) =>
      namesWhere((row) => row.startedBy === startedBy && !row.proof.startsWith('recent'));
    expect(routine('administrator')).to.have.members([
      'api_key.revoke',
      'break_glass.sign_out',
      'user.edit',
      'user.end_sessions',
      'user.invite',
      'user.suspend',
    ]);
    expect(routine('owner')).to.have.members([
      'address.confirm',
      'consent.grant',
      'consent.withdraw',
      'credential.rename',
      'profile.change',
      'remote_request.approve',
      'sign_in.require_step_up',
      'sign_in.skip_offer',
      'sign_out',
    ]);
  });

  it('keeps a recovered account from its addresses, its data and its closing', () => {
    expect(namesWhere(({ restricted }) => restricted)).to.have.members([
      'account.close',
      'account.export',
      'address.add',
      'address.confirm',
      'address.make_primary',
      'address.remove',
    ]);
  });
});
