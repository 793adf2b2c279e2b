import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { showDefence } from '../../../src/ceremonies/campaigns.ts';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import {
  BEHIND_PROXY,
  browserAt,
  FIXTURE_NETWORK,
  passMailedCode,
  puzzleOn,
  sameDevice,
} from '../../support/defence.ts';
import { addPasskey, addTotp, answer, proofAskedBy, signIn } from '../../support/people.ts';
import { times } from '../../support/protocol-steps.ts';
import { recordingMail } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';
import { must } from '../../support/staff.ts';

const [LONDON, TOR, SYDNEY, PARIS] = ['192.0.2.1', '192.0.2.66', '198.51.100.1', '203.0.113.1'];

onEachBackend('A sign-in', (backend) => {
  let server;
  let app;
  let torFile;
  before(async () => {
    torFile = join(temporaryFolder(), 'tor.txt');
    writeFileSync(torFile, TOR);
    server = await startServer(backend, {
      ...BEHIND_PROXY,
      network: { ...FIXTURE_NETWORK, tor_file: torFile },
      limits: { mailed_code_by_account: { free: 2, first_wait: '1h' } },
    });
    app = await server.app();
  });
  after(() => server.stop());

  async function londoner(fields = {}) {
    const person = { ...(await server.addUser(fields)), server };
    person.browser = await signIn(person, browserAt(server, LONDON));
    return person;
  }
  const passwordFrom = async (person, address, browser = browserAt(server, address)) =>
    answer(person, await browser.open('/account'));
  const latest = async ({ id }, type) => (await server.events({ subject: id, type }))[0];

  it('tells the owner of a new device, but not of the first or a known one', async () => {
    const person = await londoner();
    await signIn(person, await sameDevice(person, LONDON));
    expect(await server.mailTo(person.email)).to.eql([]);

    expect((await passwordFrom(person, '192.0.2.2')).title).to.equal('Profile');
    const [notice, ...others] = await server.mailTo(person.email);
    expect(others).to.eql([]);
    expect(notice.subject).to.include('on a new device');
    expect(notice.text).to.include('192.0.2.2').and.include('Firefox').and.include('/not-me/');
    const event = await latest(person, 'auth.login.succeeded');
    expect(event).to.include({ risk_score: 10, risk_reasons: 'new_device' });
  });

  it('from abroad passes on a known device, and then that country is usual', async () => {
    const person = await londoner();
    const abroad = await passwordFrom(person, PARIS, await sameDevice(person, PARIS));
    expect(abroad.title).to.equal('Profile');
    expect((await latest(person, 'auth.login.succeeded')).risk_reasons).to.equal(
      'new_country new_network',
    );
    expect((await passwordFrom(person, PARIS)).title).to.equal('Profile');
  });

  it('at medium risk takes a mailed code, which raises no level', async () => {
    const [person, browser] = [await londoner(), browserAt(server, PARIS)];
    const pending = await app.start(browser);
    const page = await answer(person, pending.page);
    expect(page.title).to.equal('Confirm that it is you');
    expect(await browser.sessionCookie()).to.equal(undefined);
    const tokens = await pending.finish(await passMailedCode(person, page));
    expect(tokens.claims()).to.deep.include({ acr: 'aal1', amr: ['pwd'] });
    const { risky } = await must(showDefence(server.services, OPERATOR));
    expect(risky[0]).to.include({ subject_id: person.id, reason: 'medium', risk_score: 45 });
  });

  it("refuses another sign-in's code and a late one, and spares the known device", async () => {
    const person = await londoner();
    const ask = async () => (await passwordFrom(person, TOR)).press('Email me a code');
    const first = await ask();
    await server.jobs.outbox.run();
    const second = await ask();
    const codes = (await server.mailTo(person.email)).map(({ code }) => code);
    const { reasons } = await recordingMail(server, async () => {
      await first.submit({ code: '00000000' });
      await times(2, () => second.submit({ code: codes[0] }));
    });
    expect(reasons('auth.mfa.failed')).to.eql(['mailed_code_mismatch', 'mailed_code_mismatch']);
    const held = await first.submit({ code: codes[0] });
    expect(held.status).to.equal(429);
    expect(held.text).to.include('Get a sign-in link');

    const own = await passwordFrom(person, SYDNEY, await sameDevice(person, SYDNEY));
    const sent = await own.press('Email me a code');
    expect((await sent.submit({ code: codes[0] })).status).to.equal(400);
    const { code } = (await server.mailTo(person.email)).at(-1);
    expect((await sent.submit({ code })).title).to.equal('Profile');

    server.clock.advance(60 * MINUTE);
    expect((await first.submit({ code: codes[0] })).title).to.equal('Sign in');
  });

  it('at medium risk takes a passkey, and no mailed code, where there is one', async () => {
    const person = await londoner();
    await addPasskey(person);
    const browser = browserAt(server, TOR);
    const page = await passwordFrom(person, TOR, browser);
    expect(proofAskedBy(page)).to.equal('passkey');
    const body = new URLSearchParams({ form_token: page.form().fields.form_token });
    await browser.open(`${page.url}/step/send-code`, { method: 'POST', body });
    expect(await latest(person, 'auth.mfa.challenge.sent')).to.equal(undefined);
    expect((await answer(person, page)).title).to.equal('Profile');
  });

  it('at high risk is stopped before any code, until the owner confirms by mail', async () => {
    const person = await londoner();
    await addTotp(person);
    const browser = browserAt(server, SYDNEY);
    const stopped = await recordingMail(server, () => passwordFrom(person, SYDNEY, browser));
    expect(stopped.result.title).to.equal('We have paused this sign-in');
    expect(stopped.ofType('auth.login.blocked')[0].risk_reasons).to.equal(
      'new_device new_country new_network impossible_travel',
    );
    expect(stopped.mail.map(({ subject }) => subject).join()).to.include('was stopped');

    const moved = { headers: { 'x-forwarded-for': LONDON } };
    const again = {
      ...stopped.result.form().fields,
      username: person.email,
      password: person.password,
    };
    const post = { method: 'POST', body: new URLSearchParams(again), ...moved };
    const page = await browser.open(`${stopped.result.url}/step/password`, post);
    expect(page.title).to.equal('We have paused this sign-in');

    const confirmed = await passMailedCode(person, page);
    expect(proofAskedBy(confirmed)).to.equal('totp');
    expect((await answer(person, confirmed)).title).to.equal('Profile');
  });

  it('at high risk passes at once with a verified passkey', async () => {
    const person = await londoner();
    await addPasskey(person);
    const page = await browserAt(server, SYDNEY).open('/account');
    expect((await page.usePasskey(person.passkey)).title).to.equal('Profile');
    expect((await latest(person, 'auth.risk.raised')).reason).to.equal('high');
    expect(await latest(person, 'auth.login.blocked')).to.equal(undefined);
  });

  it('counts recent failures, also under later events, and follows a changed list', async () => {
    const [person, browser] = [await londoner(), server.browser()];
    const page = await browser.open('/account');
    await times(5, (n) => page.submit({ username: person.email, password: `guess ${n}` }));
    for (const form of ['mail-link', 'recover']) {
      const ask = await browser.open(`${page.url}/${form}`);
      await times(3, () => ask.submit({ username: person.email }));
    }
    writeFileSync(torFile, `${TOR}\n192.0.2.67`);
    await server.jobs.network.run();
    await passwordFrom(person, '192.0.2.67');
    const { risk_reasons } = await latest(person, 'auth.risk.raised');
    expect(risk_reasons).to.equal('new_device tor recent_failures');
  });

  it('is only scored in observe mode, campaign or not', async () => {
    server.clock.advance(DAY);
    await server.restart({ risk: { mode: 'observe' }, campaigns: { everywhere: 1 } });
    const person = await londoner();
    const page = await server.browser().open('/account');
    expect(puzzleOn(await page.submit({ username: 'x', password: 'y' }))).to.equal(undefined);
    expect((await passwordFrom(person, SYDNEY)).title).to.equal('Profile');
    const raised = await latest(person, 'auth.risk.raised');
    expect(raised.reason).to.equal('high');
    expect(raised.risk_reasons).to.include('campaign');
    expect(await latest(person, 'auth.login.blocked')).to.equal(undefined);
  });

  it('that only mail could confirm passes without SMTP, flagged for administrators', async () => {
    server.clock.advance(DAY);
    const issuer = 'https://id.example';
    await server.restart({ issuer, smtp_url: undefined, risk: undefined, campaigns: undefined });
    const person = await londoner();
    expect((await passwordFrom(person, SYDNEY)).title).to.equal('Profile');
    const { waived } = await must(showDefence(server.services, OPERATOR));
    expect(waived.map(({ subject_id, reason }) => [subject_id, reason])).to.eql([
      [person.id, 'no_mail'],
    ]);
  });
});
