import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { run } from '../../src/ceremonies/runner.ts';
import { TRANSITIONS } from '../../src/ceremonies/transitions/table.ts';
import { LIMITS } from '../../src/defence/limits.ts';
import { newAccount } from '../../src/domain/account.ts';
import { EVENT_TYPES } from '../../src/domain/events.ts';
import { accept, refuse } from '../../src/domain/outcome.ts';
import { HOUR } from '../../src/domain/time.ts';
import { insert, replace } from '../../src/storage/writes.ts';
import { recording, recordingMail } from '../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../support/server.ts';

const STATES = ['PENDING_ENROLLMENT', 'ACTIVE', 'RECOVERY_PENDING', 'SUSPENDED', 'CLOSED'];
const ROWS = Object.entries(TRANSITIONS);
const FREE = 2;

const needsRights = ({ startedBy }) => startedBy === 'operator' || startedBy === 'administrator';

const tellsOwnerOf = ({ notifies }, event) =>
  ['owner', 'owner and administrators'].includes(notifies) || notifies.ownerOf?.includes(event);

/** The states that a row may leave the account in. */
const statesAfter = ({ changes: { to = [] } }, account) =>
  to === 'same state' ? [account.state] : [to].flat();

let visitors = 0;
const newVisitor = () => {
  visitors++;
  return { kind: 'visitor', sourceIp: `10.0.${visitors >> 8}.${visitors & 255}`, userAgent: '' };
};

onEachBackend('The runner', (backend) => {
  let server;
  let store;
  before(async () => {
    const limit = { free: FREE, first_wait: '1h', max_wait: '1h' };
    const limits = Object.fromEntries(Object.keys(LIMITS).map((name) => [name, limit]));
    server = await startServer(backend, { limits });
    store = server.services.store;
  });
  after(() => server.stop());

  function draftAccount(state) {
    const id = randomUUID();
    const addresses = [true, true, false].map((verified, index) => ({
      email: `${index}-${id}@example.com`,
      verified,
    }));
    return newAccount({ id, state, addresses, userHandle: id }, server.clock.now());
  }

  async function storedAccount(state) {
    if (state === 'absent') return undefined;
    const account = draftAccount(state);
    await store.commit([insert('account', account)]);
    return store.get('account', account.id);
  }

  /** Runs a row with made-up steps, for a caller and keys that no limit has counted yet. */
  function runnerOf(name) {
    const caller = needsRights(TRANSITIONS[name]) ? OPERATOR : newVisitor();
    const key = randomUUID();
    const counted = Object.values(LIMITS).filter(({ by }) => by !== 'source');
    const keys = Object.fromEntries(counted.map(({ by }) => [by, key]));
    return (account, steps, by = caller) =>
      run(server.services, name, by, { keys, load: async () => accept({ account }), ...steps });
  }

  const aStateFor = ({ changes }) => changes.from?.at(-1) ?? 'ACTIVE';

  /** A decision that does just what the row declares, and writes a marker to show that it did. */
  function declared(row, account) {
    const [state] = statesAfter(row, account);
    const marker = { id: randomUUID(), expiresAt: server.clock.now() + HOUR };
    return {
      ok: true,
      value: marker.id,
      account: state && { ...(account ?? draftAccount(state)), state, name: 'Changed' },
      writes: [insert('marker', marker)],
      events: [{ event_type: row.events.success[0] }],
    };
  }

  const unreached = () => expect.fail('This step must not run');

  async function expectThrownAway(name, spoil, message) {
    const row = TRANSITIONS[name];
    const account = await storedAccount(aStateFor(row));
    const decision = spoil(declared(row, account), account);
    const { result, events, mail } = await recordingMail(server, () =>
      runnerOf(name)(account, { decide: () => decision }).catch((error) => error),
    );
    expect(result.message, name).to.match(message);
    expect([events, mail, await store.get('marker', decision.value)], name).to.eql([
      [],
      [],
      undefined,
    ]);
    if (account) expect(await store.get('account', account.id), name).to.eql(account);
  }

  it('commits what each row declares, with a notice to each verified address', async () => {
    for (const [name, row] of ROWS) {
      const account = await storedAccount(aStateFor(row));
      const { result, types, mail } = await recordingMail(server, () =>
        runnerOf(name)(account, { decide: () => declared(row, account) }),
      );
      expect(await store.get('marker', result.value), name).not.to.equal(undefined);
      expect(types, name).to.eql([row.events.success[0]]);
      const told = tellsOwnerOf(row, types[0]) ? account.addresses.slice(0, 2) : [];
      expect(
        mail.map(({ to }) => to),
        name,
      ).to.have.members(told.map(({ email }) => email));
    }
  });

  it('refuses every account state that a row does not start from', async () => {
    for (const state of ['absent', ...STATES]) {
      const account = await storedAccount(state);
      for (const [name, { changes }] of ROWS) {
        if (changes === 'no account' || changes.from.includes(state)) continue;
        const outcome = await runnerOf(name)(account, { decide: unreached });
        expect(outcome.reason, name).to.equal(`account_${state.toLowerCase()}`);
      }
    }
  });

  it("lets no visitor run a row that needs rights, nor an operator anybody else's", async () => {
    for (const [name, row] of ROWS) {
      const other = needsRights(row) ? newVisitor() : OPERATOR;
      const outcome = await runnerOf(name)(undefined, { load: unreached }, other);
      expect(outcome.reason, name).to.equal('wrong_kind_of_caller');
    }
  });

  it('audits the failures of each limited row, and then stops checking', async () => {
    for (const [name, { limits, events }] of ROWS.filter(([, row]) => row.limits !== 'none')) {
      const attempt = runnerOf(name);
      const { reasons } = await recording(server, async () => {
        for (let count = 0; count < FREE; count++) {
          await attempt(undefined, { verify: async () => refuse('bad_code', 'wrong') });
        }
        const outcome = await attempt(undefined, { verify: unreached });
        expect(outcome, name).to.include({ code: 'throttled', reason: limits[0] });
      });
      if (events.refusal !== 'none')
        expect(reasons(events.refusal), name).to.eql(['wrong', 'wrong']);
    }
  });

  it('throws on an undeclared event, and commits nothing', async () => {
    for (const [name, row] of ROWS) {
      const event_type = EVENT_TYPES.find((type) => !row.events.success.includes(type));
      const spoil = (decision) => ({ ...decision, events: [...decision.events, { event_type }] });
      await expectThrownAway(name, spoil, /^Undeclared event/);
    }
  });

  it('throws on an undeclared change of state, and commits nothing', async () => {
    for (const [name, row] of ROWS) {
      const spoil = (decision, account) => {
        const state = STATES.find((other) => !statesAfter(row, account).includes(other));
        return { ...decision, account: { ...(decision.account ?? account), state } };
      };
      await expectThrownAway(name, spoil, /^Undeclared change of state/);
    }
  });

  it('throws on a change with no event, and on mail from a row that tells nobody', async () => {
    await expectThrownAway('profile.change', (one) => ({ ...one, events: [] }), /needs an event/);
    const mail = [{ template: 'already_registered', to: 'ada@example.com' }];
    await expectThrownAway('consent.grant', (one) => ({ ...one, mail }), /^Undeclared mail/);
  });

  it('decides again after a conflict, verifying, auditing and notifying only once', async () => {
    const first = await storedAccount('ACTIVE');
    const calls = [];
    const steps = {
      async verify() {
        calls.push('verify');
        return accept(undefined);
      },
      async load() {
        const account = await store.get('account', first.id);
        await store.commit([replace('account', first, { ...first, groups: ['meanwhile'] })]);
        return accept({ account });
      },
      decide({ account }) {
        calls.push('decide');
        return declared(TRANSITIONS['profile.change'], account);
      },
    };
    const { types, mail } = await recordingMail(server, () =>
      runnerOf('profile.change')(first, steps),
    );
    expect(calls).to.eql(['verify', 'decide', 'decide']);
    expect([types, mail.length]).to.eql([['account.profile.changed'], 2]);
    expect(await store.get('account', first.id)).to.deep.include({
      name: 'Changed',
      groups: ['meanwhile'],
    });
  });
});
