import { expect } from 'chai';
import { markCompromised } from '../../../src/ceremonies/administration/users.ts';
import { MINUTE } from '../../../src/domain/time.ts';
import {
  credentialsOf,
  keepCodes,
  newPerson,
  signIn,
  signInWithPasskey,
  visit,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';
import { must } from '../../support/staff.ts';
import { OPTIONS } from '../recovery/steps.ts';

const password = 'walrus harbour pencil meadow';
const FREE_GUESSES = 2;

const asks = (page) => 'current_password' in page.form().fields;
const isDone = (page) => page.query.done === 'password';

onEachBackend('A change of password', (backend) => {
  let server;
  before(async () => {
    const limit = { free: FREE_GUESSES };
    server = await startServer(backend, {
      limits: { password_by_device: limit, password_by_account: limit },
    });
  });
  after(() => server.stop());

  /** Somebody with a password, who has signed in with a passkey alone. */
  async function byPasskey(fields = {}) {
    const person = await newPerson(server, { passkey: true, ...fields });
    person.browser = await signInWithPasskey(person);
    return person;
  }
  const formOf = (person) => visit(person, '/account/password');

  it('needs the current password after a sign-in without it', async () => {
    const person = await byPasskey();
    const form = await formOf(person);
    expect(asks(form)).to.equal(true);

    const missing = await recording(server, () =>
      form.submit({ password, current_password: undefined }),
    );
    expect([missing.result.status, missing.types]).to.eql([400, []]);
    expect(missing.result.error).to.include('current password');

    const wrong = await recording(server, () => form.submit({ password, current_password: 'no' }));
    expect(wrong.types).to.eql(['auth.login.failed']);
    expect(wrong.events[0]).to.include({ reason: 'wrong_password', subject_id: person.id });

    expect(isDone(await wrong.result.submit({ password, current_password: PASSWORD }))).to.be.true;
    await signIn({ ...person, password });
  });

  it('does not ask twice, but asks once the sign-in with it has grown old', async () => {
    const person = await newPerson(server, { passkey: true });
    expect(asks(await formOf(person))).to.equal(false);
    server.clock.advance(5 * MINUTE);
    const form = await formOf(person);
    expect([asks(form), (await form.submit({ password })).status]).to.eql([true, 400]);
  });

  it("limits guesses, but counts neither a stranger's nor a weak new password", async () => {
    const person = await byPasskey();
    const stranger = await server.browser().open('/account');
    for (let n = 0; n <= FREE_GUESSES; n++)
      await stranger.submit({ username: person.email, password: 'guess' });

    const form = await formOf(person);
    for (let n = 0; n <= FREE_GUESSES; n++) {
      const weak = await form.submit({ password: 'short', current_password: PASSWORD });
      expect(weak.error).to.include('15');
    }
    const guesses = await recording(server, async () => {
      for (let n = 0; n < FREE_GUESSES; n++) await form.submit({ password, current_password: 'x' });
      return form.submit({ password, current_password: PASSWORD });
    });
    expect(guesses.result.status).to.equal(429);
    expect(guesses.reasons('auth.throttle.engaged')).to.eql(['password_by_device']);
  });

  it('offers a reset, and lets a passkey replace what mail alone has set', async () => {
    const person = await byPasskey();
    const ask = await (await formOf(person)).follow('Forgot it? Reset it by email');
    await ask.submit({ username: person.email });
    const mails = await server.mailTo(person.email);
    const { link } = mails.find(({ subject }) => subject.startsWith('Get back in'));
    const reset = await (await server.browser().open(link)).press(OPTIONS.reset);
    await reset.submit({ password: 'chosen by whoever reads the mail' });
    expect((await credentialsOf(person, 'password')).at(-1).setByMail).to.equal(true);

    person.browser = await signInWithPasskey(person);
    const form = await formOf(person);
    expect([asks(form), isDone(await form.submit({ password }))]).to.eql([false, true]);
    expect(asks(await formOf(person))).to.equal(true);
  });

  it('lets somebody who cannot be mailed remove a forgotten one, and add another', async () => {
    const person = await byPasskey({ emailVerified: false });
    const removal = await (await formOf(person)).follow('Forgot it? Remove it, then add a new one');
    await keepCodes(person, await removal.submit());
    expect(isDone(await (await formOf(person)).submit({ password }))).to.equal(true);
  });

  it('does not ask for one that has been blocked', async () => {
    const person = await newPerson(server, { passkey: true });
    const [{ id }] = await credentialsOf(person, 'password');
    await must(markCompromised(server.services, OPERATOR, person.id, id));
    person.browser = await signInWithPasskey(person);
    expect(isDone(await (await formOf(person)).submit({ password }))).to.equal(true);
  });
});
