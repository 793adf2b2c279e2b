import { expect } from 'chai';
import {
  answer,
  credentialsOf,
  newAuthenticator,
  newPerson,
  nextTotpCode,
  totpCode,
  totpSeedOn,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const twenty = (make) => Promise.all(Array.from({ length: 20 }, (_, index) => make(index)));

onEachBackend('Twenty simultaneous uses', (backend) => {
  let server;
  before(async () => {
    // So that a throttle is never what stops the other nineteen.
    const ample = { free: 1000 };
    server = await startServer(backend, {
      limits: {
        code_by_account: ample,
        failures_by_source: ample,
        password_by_account: ample,
        password_by_identifier: ample,
      },
    });
  });
  after(() => server.stop());

  /** No request may end in a fault, and `event` must happen once. */
  async function race(event, use) {
    const recorded = await recording(server, () => twenty(use));
    expect(recorded.result.filter(({ status }) => status >= 500)).to.eql([]);
    expect(recorded.ofType(event)).to.have.length(1);
    return recorded;
  }

  const atSecondStep = (person) =>
    twenty(async () => answer(person, await server.browser().open('/account')));

  it('of a TOTP step open one session', async () => {
    const person = await newPerson(server, { totp: true });
    const pages = await atSecondStep(person);
    const code = nextTotpCode(person);
    const { reasons } = await race('auth.session.created', (index) =>
      pages[index].submit({ code }),
    );
    expect(reasons('auth.mfa.failed')).to.eql(Array(19).fill('totp_replayed'));
  });

  it('of a recovery code open one session', async () => {
    const person = await newPerson(server, { totp: true });
    const first = await atSecondStep(person);
    const pages = await twenty((index) => first[index].follow('Use a recovery code'));
    const [code] = person.recoveryCodes;
    const { reasons } = await race('auth.session.created', (index) =>
      pages[index].submit({ code }),
    );
    expect(reasons('auth.mfa.failed')).to.eql(Array(19).fill('recovery_code_unknown_or_used'));
    expect((await credentialsOf(person, 'recovery_code'))[0].hashes).to.have.length(9);
  });

  for (const counts of [false, true]) {
    it(`of an assertion ${counts ? 'with' : 'without'} a counter open one session`, async () => {
      const person = await newPerson(server, { passkey: { counts } });
      const page = await server.browser().open('/account');
      const { options, answer: send } = await page.passkeyForm();
      const response = person.passkey.get(options);
      const { reasons } = await race('auth.passkey.used', () => send(response));
      expect(reasons('auth.login.failed')).to.eql(Array(19).fill('challenge_replayed'));
      expect((await credentialsOf(person, 'passkey'))[0].state).to.equal('ACTIVE');
    });
  }

  it('of a registration challenge add one passkey', async () => {
    const person = await newPerson(server, { passkey: true });
    const page = await visit(person, '/account/passkeys/add');
    const { options, answer: send } = await page.passkeyForm();
    const { reasons } = await race('auth.passkey.registered', () =>
      send(newAuthenticator(server).create(options)),
    );
    expect(reasons('auth.credential.enrolment_failed')).to.eql(
      Array(19).fill('challenge_replayed'),
    );
    expect(await credentialsOf(person, 'passkey')).to.have.length(2);
  });

  it('of a TOTP set-up add one app, with one set of codes', async () => {
    const person = await newPerson(server);
    const page = await visit(person, '/account/totp');
    const code = totpCode({ server, totpSeed: totpSeedOn(page) });
    const { ofType } = await race('auth.totp.registered', () => page.submit({ code }));
    expect(ofType('auth.recovery_codes.issued')).to.have.length(1);
  });

  it('of a link confirm an address once', async () => {
    const person = await newPerson(server);
    await (await visit(person, '/account/addresses/add')).submit({ email: 'second@example.com' });
    const page = await visit(person, (await server.mailTo('second@example.com'))[0].link);
    await race('account.address.confirmed', () => page.submit());
  });

  it('of a sign-up link make one account', async () => {
    const form = await (await server.browser().open('/account')).follow('Create an account');
    await form.submit({ email: 'ada@example.com' });
    const [{ link }] = await server.mailTo('ada@example.com');
    const pages = await twenty(() => server.browser().open(link));
    const { ofType } = await race('account.created', (index) =>
      pages[index].submit({ password: PASSWORD }),
    );
    expect(ofType('auth.session.created')).to.have.length(1);
  });

  it('of an authorization code give tokens once at most', async () => {
    const [person, app] = [await newPerson(server), await server.app()];
    const { page, verifier } = await app.start(person.browser);
    expect(page.query.code).to.be.a('string');
    const replies = await twenty(() =>
      app.post('/token', {
        grant_type: 'authorization_code',
        code: page.query.code,
        code_verifier: verifier,
        redirect_uri: app.client.redirect_uris[0],
      }),
    );
    const refused = replies.filter(({ body }) => body.error === 'invalid_grant');
    expect(refused.length).to.be.at.least(19);
  });
});
