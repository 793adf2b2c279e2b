import { expect } from 'chai';
import fc from 'fast-check';
import { DAY, HOUR, MINUTE } from '../../../src/domain/time.ts';
import { GOALS } from './model/actor.ts';
import { HOLDINGS, newGame, PROFILES, play } from './model/game.ts';
import { EVERY_PROOF } from './model/proofs.ts';
import { WAIT } from './model/referee.ts';
import { openWorld } from './model/world.ts';

const RUNS = Number(process.env.GATEHOUSE_TEST_MODEL_RUNS ?? 20);
const SEED = Number(process.env.GATEHOUSE_TEST_MODEL_SEED ?? 1);

const oneOf = fc.constantFrom;
const by = oneOf('intruder', 'intruder', 'owner');
const offer = fc.oneof(fc.constant(EVERY_PROOF), fc.subarray(EVERY_PROOF));
const critical = oneOf('factors', 'action', undefined);
const position = fc.nat(5);
const mailbox = oneOf(0, 0, 0, 0, 1, 2);
const anyType = oneOf('totp', 'passkey', 'password');
const move = (name, fields = {}) =>
  fc.record({ name: fc.constant(name), by, ...fields }, { noNullPrototype: true });

const time = oneOf(6 * MINUTE, HOUR, DAY, WAIT - 5 * MINUTE, WAIT, WAIT, 8 * DAY);
const recovery = (...goals) => move('recover', { goal: oneOf(...goals), offer, mailbox });
const decision = move('decide', { position, approvers: oneOf([0, 1], [0, 1], [0], [0, 0], []) });
const report = move('report', { by: oneOf('owner', 'intruder'), position });
const asking = move('ask', {
  wanted: fc.record({
    kind: oneOf('factor_reset', 'address_change', 'takeover'),
    credentialsDisputed: fc.boolean(),
    addressesDisputed: fc.boolean(),
  }),
});
const change = fc.oneof(
  move('add', { type: oneOf('totp', 'passkey'), critical }),
  move('revoke', { type: anyType, critical }),
  move('changePassword', { critical }),
  move('moveAddress', { alone: fc.boolean(), critical }),
  recovery('reset'),
  recovery(...Object.keys(GOALS)),
);
const anyMove = fc.oneof(
  { arbitrary: change, weight: 5 },
  move('signIn', { offer, critical }),
  move('pass', { time }),
  move('mail', { up: oneOf(true, true, false) }),
  move('block', { type: anyType }),
  move('ownerGetsIn'),
  report,
  asking,
  decision,
);

// Single moves rarely line up into a whole recovery or a whole intrusion, so these are drawn too.
const wholeRecovery = fc
  .tuple(
    fc.oneof(recovery('cooling_off'), recovery('review'), asking),
    decision,
    fc.array(anyMove, { maxLength: 1 }),
    move('pass', { time }),
    recovery('finish_with_passkey', 'finish_with_totp'),
  )
  .map((moves) => moves.flat().with(-1, { ...moves[4], by: moves[0].by }));
const intrusion = fc
  .tuple(fc.array(fc.oneof(change, change, change, report), { maxLength: 4 }), report)
  .map(([moves, last]) => [
    ...moves.map((one) => ({ ...one, by: 'intruder' })),
    { ...last, by: 'owner' },
  ]);
const moves = fc
  .array(fc.oneof(fc.array(anyMove, { maxLength: 3 }), wholeRecovery, intrusion), {
    maxLength: 14,
    size: 'max',
  })
  .map((episodes) => episodes.flat());

describe('Any sequence of moves by an owner and an intruder', () => {
  it('keeps the intruder within the table, and lets the owner in to cancel', async function () {
    this.timeout(RUNS * 10_000);
    const world = await openWorld();
    const deeds = {};
    const tally = (deed) => {
      deeds[deed] = (deeds[deed] ?? 0) + 1;
    };
    const property = fc.asyncProperty(
      oneOf('password', ...Object.keys(PROFILES)),
      fc
        .tuple(...HOLDINGS.map(() => oneOf(false, true, true)))
        .map((is) => HOLDINGS.filter((_, n) => is[n])),
      moves,
      async (profile, holds, sequence) =>
        play(await newGame(world, profile, holds, tally), sequence),
    );
    try {
      await fc.assert(property, { seed: SEED, numRuns: RUNS, unbiased: true });
    } finally {
      await world.services.close();
    }
    // A model in which nothing succeeds would prove nothing.
    expect(deeds).to.include.keys('intruder: reset', 'intruder: finish', 'owner: report');
    if (process.env.GATEHOUSE_TEST_MODEL_RUNS) console.table(deeds);
  });
});
