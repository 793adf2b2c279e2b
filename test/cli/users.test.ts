import { expect } from 'chai';
import { newAuthenticator, newPerson, signIn, visit } from '../support/people.ts';
import { PASSWORD, sqlite, startServer } from '../support/server.ts';
import { addStaff, must, staffIn } from '../support/staff.ts';
import { linkIn, terminalOf } from './terminal.ts';

describe('Managing people from the command line, while the server runs', () => {
  let server;
  let cli;
  before(async () => {
    server = await startServer(sqlite);
    cli = terminalOf(server);
  });
  after(() => server.stop());

  const show = ({ email }) => cli.json('users show', email);
  const isSignedIn = async ({ browser }) => (await browser.open('/account')).title !== 'Sign in';

  it('invites a person, who joins through the printed link', async () => {
    const printed = await cli.succeed('users invite Ada@Example.com --group a --group b');
    await (await server.browser().open(linkIn(printed))).submit({ name: 'A', password: PASSWORD });
    const [ada, ...others] = await cli.json('users list --search ada');
    expect(ada).to.deep.include({ email: 'ada@example.com', state: 'ACTIVE', groups: ['a', 'b'] });
    expect(others).to.eql([]);
    expect(await cli.succeed('users list')).to.match(/^EMAIL +VERIFIED.*\nada@example.com +yes /);
  });

  it('edits only what it is told to', async () => {
    const user = await server.addUser({ name: 'Grace', username: 'grace', groups: ['a', 'b'] });
    await cli.succeed('users edit GRACE --name', 'Grace Hopper');
    await cli.succeed('users groups grace --add c --remove a');
    const expected = { name: 'Grace Hopper', username: 'grace', groups: ['b', 'c'] };
    expect(await show(user)).to.deep.include(expected);
    await cli.succeed('users edit grace --username', '');
    expect(await show(user)).not.to.have.property('username');
  });

  it('suspends, reinstates and closes, in its own name', async () => {
    const person = await newPerson(server);
    await cli.succeed('users suspend --reason Leave', person.email);
    expect(await isSignedIn(person)).to.equal(false);
    const [event] = await server.events({ type: 'account.suspended' });
    expect(event).to.include({ actor_id: 'operator:cli', reason: 'Leave' });

    await cli.succeed('users reinstate', person.id);
    await signIn(person);
    await cli.succeed('users close --reason Left', person.email);
    expect(await cli.json('users show', person.id)).to.deep.include({
      state: 'CLOSED',
      addresses: [],
    });
  });

  it("ends one person's sessions, or everybody's", async () => {
    const [one, other] = [await newPerson(server), await newPerson(server)];
    await cli.succeed('users end-sessions', one.email);
    expect([await isSignedIn(one), await isSignedIn(other)]).to.eql([false, true]);
    await cli.succeed('users end-everyones-sessions');
    await server.services.refreshPolicy();
    expect(await isSignedIn(other)).to.equal(false);
  });

  it('marks a credential compromised, and recovers the account', async () => {
    const person = await newPerson(server);
    await cli.succeed('users compromise', person.email, (await show(person)).credentials[0].id);
    const typed = { username: person.email, password: person.password };
    expect((await (await server.browser().open('/account')).submit(typed)).error).not.to.equal('');

    const link = linkIn(await cli.succeed('users recover', person.id));
    const page = await (await server.browser().open(link)).follow('Use only a password');
    const password = 'seven copper kettles humming';
    expect((await page.submit({ password })).error).to.equal('');
    await signIn({ ...person, password });
  });

  it('gives a role, with the link through which its holder enrols a key', async () => {
    const person = await newPerson(server);
    const link = linkIn(await cli.succeed('users role', person.email, 'auditor'));
    expect(await show(person)).to.include({ role: 'auditor', needs_device_bound_key: true });
    expect(linkIn(await cli.succeed('users enrolment-link', person.email))).not.to.equal(link);

    const page = await visit(person, linkIn(await cli.succeed('users enrolment-link', person.id)));
    await page.usePasskey(newAuthenticator(server));
    expect((await must(staffIn(server, person.browser))).permissions).to.include('audit:read');
    await cli.succeed('users role', person.email, 'none');
    expect(await cli.json('users list --role auditor')).to.eql([]);
  });

  it('grants, lists and ends an exception', async () => {
    const { email } = await addStaff(server, 'support');
    await cli.succeed('exceptions grant --level phr --lifetime 2d --reason Travel', email);
    const [granted] = await cli.json('exceptions list');
    expect(granted).to.include({ label: email, active: true, level: 'phr', reason: 'Travel' });
    expect(Date.parse(granted.until) - Date.parse(granted.granted_at)).to.equal(48 * 3_600_000);
    await cli.succeed('exceptions end', email);
    expect(await cli.failure('exceptions end', email)).to.include('no_active_exception');
  });

  it('opens a request that it cannot approve itself, and denies it', async () => {
    const { email } = await server.addUser();
    const open = 'requests open --kind address_change --new-address n@example.com --note Called';
    const { id } = await cli.json(open, email);
    const [listed] = await cli.json('requests list');
    expect(listed).to.include({ id, stage: 'awaiting_approval', new_address: 'n@example.com' });
    expect(await cli.succeed('requests show', email, id)).to.include('note: Called');
    expect(await cli.failure('requests approve --reason Yes', email, id)).to.include('own_request');
    expect(await cli.failure('requests link', email, id)).to.include('mail_is_available');
    await cli.succeed('requests deny --reason No', email, id);
    expect(await cli.json('requests list')).to.eql([]);
  });

  it('lets no name write to the terminal', async () => {
    const name = 'Eve\u001b[2J\u009b31m\u202e\nroot';
    const { id } = await server.addUser({ name });
    for (const command of ['users list', 'users list --json', `users show ${id}`]) {
      const printed = await cli.succeed(command);
      expect(printed).to.include('Eve').and.not.include('\nroot');
      expect(printed.replaceAll('\n', '')).not.to.match(/[\p{Cc}\p{Bidi_Control}]/u);
    }
    expect((await cli.json('users show', id)).name).to.equal(name);
  });

  it('says how to help somebody who has yet to join', async () => {
    await cli.succeed('users invite late@example.com');
    expect(await cli.failure('users recover late@example.com')).to.include('Inviting them again');
  });

  for (const [command, cause] of [
    ['users show nobody\n', 'There is no user with the id, address or username "nobody\\u000a"'],
    ['users invite nobody', 'does not look like an email address'],
    ['users invite ada@example.com', 'exists already'],
    ['users suspend ada@example.com', "required option '--reason"],
    ['users reinstate ada@example.com', 'whose state is ACTIVE'],
    ['users role ada@example.com admin', 'must be one of administrator, support, auditor, none'],
    ['users edit ada@example.com', 'Give at least one option'],
    ['users edit ada@example.com --name a --name b', 'given twice'],
    ['users groups ada@example.com --remove typo', 'not in the group "typo"'],
    ['users list --limit 0', 'whole number above 0'],
    ['exceptions grant ada@example.com --level phr --reason x', 'Only a privileged account'],
  ]) {
    it(`fails with one line that says ${cause}`, async () => {
      expect(await cli.failure(command)).to.include(cause);
    });
  }
});
