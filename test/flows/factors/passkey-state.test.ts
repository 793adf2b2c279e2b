import { expect } from 'chai';
import {
  answer,
  credentialsOf,
  newPerson,
  signInWithPasskey,
  turnOnTwoStep,
} from '../../support/people.ts';
import { recording, recordingMail } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend("A passkey's counter and backup flags", (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  const use = async (person, overrides = {}, browser = server.browser()) =>
    (await browser.open('/account')).usePasskey(person.passkey, overrides);
  const stored = async (person) => (await credentialsOf(person, 'passkey'))[0];

  it('accepts zero after zero', async () => {
    const person = await newPerson(server, { passkey: { counts: false } });
    expect([(await use(person)).title, (await use(person)).title]).to.eql(['Profile', 'Profile']);
    expect(await stored(person)).to.include({ counter: 0, state: 'ACTIVE' });
  });

  it('stores the counter that was asserted', async () => {
    const person = await newPerson(server, { passkey: true });
    await use(person, { counter: 41 });
    expect((await stored(person)).counter).to.equal(41);
  });

  for (const counter of [41, 7, 0]) {
    it(`refuses ${counter} after 41, blocks the key and tells its owner`, async () => {
      const person = await newPerson(server, { passkey: true });
      await use(person, { counter: 41 });
      const { result, reasons, mail } = await recordingMail(server, () => use(person, { counter }));
      expect(result).to.include({ status: 400, title: 'Sign in' });
      expect(reasons('auth.login.failed')).to.eql(['counter_regression']);
      expect(reasons('auth.credential.compromised')).to.eql(['counter_regression']);
      expect(mail.map(({ to }) => to)).to.eql([person.email]);
      expect(mail[0].text).to.include('blocked as stolen or copied');

      await use(person, { counter: 99 });
      expect(await server.lastReason('auth.login.failed')).to.equal('credential_compromised');
    });
  }

  it('lets no forged assertion with a low counter harm the real key', async () => {
    const person = await newPerson(server, { passkey: true });
    await use(person, { counter: 41 });
    const before = await stored(person);
    const { types, reasons, mail } = await recordingMail(server, async () => {
      await use(person, { counter: 1, signature: 'forged' });
      await use(person, { counter: 9999, signature: 'forged' });
    });
    expect(reasons('auth.login.failed')).to.eql(['bad_signature', 'bad_signature']);
    expect(types).not.to.include('auth.credential.compromised');
    expect(mail).to.eql([]);
    expect(await stored(person)).to.eql(before);
    expect((await use(person, { counter: 42 })).title).to.equal('Profile');
  });

  it('nor a genuine old assertion that is sent again', async () => {
    const person = await newPerson(server, { passkey: true });
    const { options, answer: send } = await (await server.browser().open('/account')).passkeyForm();
    const old = person.passkey.get(options);
    await send(old);
    await use(person);
    await (await (await server.browser().open('/account')).passkeyForm()).answer(old);
    expect(await server.lastReason('auth.login.failed')).to.equal('challenge_of_another_ceremony');
    expect((await stored(person)).state).to.equal('ACTIVE');
  });

  it('ends the session that the copy of a key has opened', async () => {
    const person = await newPerson(server, { passkey: true });
    const copy = server.browser();
    await use(person, { counter: 41 }, copy);
    const { refresh_token } = await app.signIn(copy);
    await use(person, { counter: 2 });
    expect((await stored(person)).state).to.equal('COMPROMISED');
    expect((await app.start(copy, { prompt: 'none' })).page.query.error).to.equal('login_required');
    expect((await app.tryRefresh(refresh_token)).body.error).to.equal('invalid_grant');
  });

  it('still needs a second step once the only passkey is blocked', async () => {
    const person = await newPerson(server, { passkey: true });
    await turnOnTwoStep(person);
    await use(person, { counter: 41 });
    await use(person, { counter: 2 });
    const browser = server.browser();
    const second = await answer(person, await browser.open('/account'));
    expect(second.title).to.equal('Enter a recovery code');
    expect(await browser.sessionCookie()).to.equal(undefined);
  });

  it('signs in with a key that has become syncable, which is never device-bound again', async () => {
    const person = await newPerson(server, { passkey: true });
    const browser = server.browser();
    const { types } = await recording(server, () =>
      use(person, { flags: { be: true, bs: true } }, browser),
    );
    expect(types).to.include('auth.passkey.backup_changed');
    for (const signedIn of [browser, await signInWithPasskey(person)]) {
      expect((await app.signIn(signedIn)).claims().amr)
        .to.include('swk')
        .and.not.include('hwk');
    }
  });
});
