import { expect } from 'chai';
import { showDefence } from '../../../src/ceremonies/campaigns.ts';
import { DAY, HOUR, MINUTE } from '../../../src/domain/time.ts';
import {
  BEHIND_PROXY,
  browserAt,
  FIXTURE_NETWORK,
  openSignInLink,
  puzzleOn,
  sameDevice,
  solveOn,
} from '../../support/defence.ts';
import { anotherNode, callsTo } from '../../support/interference.ts';
import { answer, newPerson, signInWithPasskey } from '../../support/people.ts';
import { times } from '../../support/protocol-steps.ts';
import { recordingMail } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';

const THRESHOLDS = {
  by_password: 2,
  by_subnet: 2,
  by_asn: 3,
  by_mail_domain: 4,
  by_client: 5,
  everywhere: 6,
  sign_ups: 2,
};

onEachBackend('A campaign', (backend) => {
  let server;
  let administrator;
  before(async () => {
    const campaigns = { ...THRESHOLDS, work: 1 };
    server = await startServer(backend, { ...BEHIND_PROXY, network: FIXTURE_NETWORK, campaigns });
    administrator = await addStaff(server);
  });
  beforeEach(() => server.clock.advance(DAY));
  after(() => server.stop());

  let tries = 0;
  const elsewhere = () => `2001:db8:${(0x8000 + ++tries).toString(16)}::1`;
  const pageAt = (address = elsewhere()) => browserAt(server, address).open('/account');
  const running = async () =>
    (await must(showDefence(server.services, OPERATOR))).campaigns.map(
      ({ kind, sign, value = '' }) => `${kind} ${sign} ${value}`.trim(),
    );

  /** Unless told otherwise, each failure has nothing in common with the others. */
  async function fail(count, { page = pageAt, values = () => ({}) } = {}) {
    for (let n = 0; n < count; n++) {
      const form = await page();
      const fresh = { username: `x@d${++tries}.example`, password: `guess ${tries}` };
      expect((await form.submit({ ...fresh, work: solveOn(form), ...values() })).status).to.equal(
        400,
      );
    }
  }
  const SPRAYING = { values: () => ({ password: 'the one guess' }) };
  const FROM_ONE_SUBNET = { page: () => pageAt(`2001:db8:f000:${++tries}::1`) };

  for (const [expected, how] of [
    ['spraying by_password', SPRAYING],
    ['stuffing by_subnet 2001:db8:f000::/48', FROM_ONE_SUBNET],
    ['stuffing by_asn 64497', { page: () => pageAt(`2001:db8:${2000 + ++tries}::1`) }],
    ['stuffing by_mail_domain a.example', { values: () => ({ username: `${tries}@A.example` }) }],
    [
      'stuffing by_client wiki',
      { page: async () => (await (await server.app()).start(browserAt(server, elsewhere()))).page },
    ],
    ['stuffing everywhere', {}],
  ]) {
    it(`starts at its threshold, and alerts administrators: ${expected}`, async () => {
      await fail(THRESHOLDS[expected.split(' ')[1]] - 1, how);
      expect(await running()).to.eql([]);
      const { mail, events } = await recordingMail(server, () => fail(1, how));
      expect(await running()).to.eql([expected]);
      expect(mail.map(({ to }) => to)).to.eql([administrator.email]);
      expect(mail[0].subject).to.include('An attack on sign-in has begun');
      expect(JSON.stringify([events, mail])).not.to.include('the one guess');
    });
  }

  it('from one subnet troubles only it, and alerts again when it reaches everybody', async () => {
    await fail(2, FROM_ONE_SUBNET);
    const inside = await FROM_ONE_SUBNET.page();
    await times(8, () => inside.submit({ username: 'x', password: 'y' }));
    expect(puzzleOn(inside)).to.be.an('object');
    expect(puzzleOn(await pageAt())).to.equal(undefined);

    const { mail, types } = await recordingMail(server, () => fail(4, SPRAYING));
    expect(types.filter((type) => type.startsWith('defence.'))).to.eql([
      'defence.campaign.started',
      'defence.campaign.widened',
    ]);
    expect(mail).to.have.length(1);
  });

  it('lasts while bots that skip the work keep trying, and ends an hour after', async () => {
    await fail(2, SPRAYING);
    server.clock.advance(50 * MINUTE);
    await (await pageAt()).submit({ username: 'x', password: 'the one guess' });
    server.clock.advance(50 * MINUTE);
    expect(await running()).to.eql(['spraying by_password']);
    server.clock.advance(10 * MINUTE);
    expect(puzzleOn(await pageAt())).to.equal(undefined);
  });

  it('is put off by each right password, second step or not, once an hour an account', async () => {
    const person = await newPerson(server, { totp: true });
    server.clock.advance(2 * HOUR);
    await fail(5);
    for (let n = 0; n < 3; n++) await answer(person, await pageAt());
    await fail(1);
    expect(await running()).to.eql([]);
    await fail(1);
    expect(await running()).to.eql(['stuffing everywhere']);
  });

  it('reaches another node', async () => {
    const node = await anotherNode(server);
    try {
      node.clock.advance(server.clock.now() - node.clock.now());
      await fail(2, SPRAYING);
      await node.jobs.policy.run();
      expect(puzzleOn(await node.browser().open('/account'))).to.be.an('object');
    } finally {
      await node.stop();
    }
  });

  it('of sign-ups makes the next one do the work', async () => {
    const form = await (await pageAt()).follow('Create an account');
    await times(2, (n) => form.submit({ email: `bulk-${n}@example.com` }));
    expect(await running()).to.eql(['sign_up sign_ups']);
    const email = 'next@example.com';
    server.clock.advance(50 * MINUTE);
    await form.submit({ email });
    server.clock.advance(50 * MINUTE);
    const refused = await form.submit({ email });
    expect(await server.mailTo(email)).to.eql([]);
    await refused.submit({ email, work: solveOn(refused) });
    expect(await server.mailTo(email)).to.have.length(1);
  });

  it('checks no password without a fresh, right solution for this very sign-in', async () => {
    await fail(2, SPRAYING);
    const [page, other] = [await pageAt(), await pageAt()];
    const [work, late] = [
      solveOn(page),
      solveOn(await page.submit({ username: 'x', password: 'y' })),
    ];
    const [sealed, counter, key] = work.split(':');
    const send = (given) => page.submit({ username: 'x', password: 'the one guess', work: given });
    const checksWith = async (...answers) =>
      (await callsTo(server.services.hasher, 'verify', () => Promise.all(answers.map(send))))
        .length;

    const wrong = [`${sealed}:${Number(counter) + 1}:${key}`, `${sealed}:NaN:zz`, sealed, '::'];
    expect(await checksWith(undefined, solveOn(other), ...wrong)).to.equal(0);
    expect(await checksWith(...Array(10).fill(work))).to.equal(1);
    expect((await send(work)).error).to.include('has to run a short check');

    server.clock.advance(50 * MINUTE);
    await send(undefined);
    server.clock.advance(10 * MINUTE);
    expect(await checksWith(late)).to.equal(0);
  });

  it('gives a stolen password no session, and its owner three ways in without work', async () => {
    const [person, withKey] = [await newPerson(server), await newPerson(server, { passkey: true })];
    await fail(2, SPRAYING);
    const thief = browserAt(server, elsewhere());
    const page = await thief.open('/account');
    const stolen = { username: person.email, password: person.password, work: solveOn(page) };
    expect((await page.submit(stolen)).title).to.equal('Confirm that it is you');
    expect(await thief.sessionCookie()).to.equal(undefined);
    const [raised] = await server.events({ subject: person.id, type: 'auth.risk.raised' });
    expect(raised).to.include({ reason: 'medium', risk_reasons: 'new_device campaign' });

    const [known, linked] = [await sameDevice(person), server.browser()];
    await answer(person, await known.open('/account'));
    await answer(person, await openSignInLink(person, linked));
    for (const browser of [known, linked, await signInWithPasskey(withKey)])
      expect((await browser.open('/account')).title).to.equal('Profile');
  });
});
