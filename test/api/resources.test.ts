import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { HOUR } from '../../src/domain/time.ts';
import { newPerson } from '../support/people.ts';
import { relyingParty } from '../support/relying-party.ts';
import { onEachBackend, startServer } from '../support/server.ts';
import { operatorsCaller } from './caller.ts';

onEachBackend('The admin API', (backend) => {
  let server;
  let api;
  before(async () => {
    server = await startServer(backend);
    api = await operatorsCaller(server);
  });
  after(() => server.stop());

  async function everyItem(id, query) {
    const items = [];
    let cursor;
    do {
      const page = await api.must(id, { ...query, limit: 2, ...(cursor && { cursor }) });
      expect(page.items).to.have.length.at.most(2);
      items.push(...page.items);
      cursor = page.cursor;
    } while (cursor);
    return items;
  }

  it('pages through a search and through the audit log, giving each item once', async () => {
    const ids = [];
    for (const n of [1, 2, 3]) {
      ids.push((await server.addUser({ email: `page${n}@example.com`, name: 'Page' })).id);
      ids.push((await server.addUser({ name: `Pageant ${n}` })).id);
    }
    const users = await everyItem('listUsers', { search: 'PAGE' });
    expect(users.map(({ id }) => id)).to.have.members(ids);
    const events = await everyItem('listEvents', { type: 'account.imported' });
    expect(events.map(({ subject_id }) => subject_id)).to.have.members(ids);
  });

  it('shows sessions and credentials, and ends them', async () => {
    const person = await newPerson(server);
    const who = { user: person.id };
    const { sessions, credentials } = await api.must('showUser', who);
    expect(sessions[0]).to.deep.include({ source_ip: '127.0.0.1', methods: ['password'] });
    expect(Date.parse(sessions[0].created_at)).to.be.closeTo(server.clock.now(), HOUR);

    await api.must('markCompromised', { ...who, credential: credentials[0].id });
    const after = await api.must('showUser', who);
    expect([after.sessions, after.credentials[0].state]).to.eql([[], 'COMPROMISED']);
    expect((await person.browser.open('/account')).title).to.equal('Sign in');
  });

  it('registers an app that signs a user in, and rotates its secret with an overlap', async () => {
    const client_id = 'shop';
    const client = await api.must('addClient', {
      client_id,
      redirect_uris: ['https://shop.example/callback'],
    });
    const [app, user] = [await relyingParty(server, client), await server.addUser()];
    const { access_token: token, ...tokens } = await app.signIn(server.browser(), user);
    expect(tokens).to.have.property('id_token');

    const rotated = await api.must('rotateClientSecret', { client_id, overlap: '1m' });
    const next = await relyingParty(server, { ...client, ...rotated });
    const statusOf = async (one) => (await one.post('/introspect', { token })).status;
    expect([await statusOf(app), await statusOf(next)]).to.eql([200, 200]);
    server.clock.advance(60_000);
    expect([await statusOf(app), await statusOf(next)]).to.eql([401, 200]);

    await app.start(server.browser(), { redirect_uri: 'https://shop.example/other' });
    const { problems } = await api.must('showClient', { client_id });
    expect(problems.map((one) => one.redirect_uri)).to.include('https://shop.example/other');
  });

  it("gives back a group's policy as it was written", async () => {
    const group = { name: 'staff/finance', minimum_acr: 'phr', enrolment_grace: '36h' };
    await api.must('saveGroup', group);
    expect((await api.must('listGroups')).items).to.eql([
      { ...group, privileged: false, source: 'operator' },
    ]);
  });

  for (const [typed, kept = typed] of [
    ['<script>alert(1)</script>'],
    ['{"$ne":null}'],
    ['$where .* %'],
    ["'); DROP TABLE records; --"],
    ['=HYPERLINK("https://evil.example")'],
    ['Eve\r\nBcc: spy@example.com\u0000', 'Eve Bcc: spy@example.com'],
  ]) {
    it(`keeps ${JSON.stringify(typed)} as text in replies, searches, mail and CSV`, async () => {
      const { id: user, email } = await server.addUser();
      await api.must('editUser', { user, name: typed, username: '' });
      const { items } = await api.must('listUsers', { search: kept });
      expect(items.map(({ id, name }) => [id, name])).to.eql([[user, kept]]);

      await api.must('suspendUser', { user, reason: typed });
      const query = { subject: user, type: 'account.suspended', format: 'csv' };
      const { text, headers } = await api.call('exportEvents', query);
      expect(headers.get('content-type')).to.equal('text/csv; charset=utf-8');
      const reasons = parse(text, { columns: true }).map(({ reason }) => reason);
      expect(reasons).to.eql([kept.replace(/^=/, "'=")]);

      const mail = await server.mailTo(email);
      expect(mail).not.to.be.empty;
      for (const { html } of mail) expect(html).not.to.include('<script>');
      expect(await server.mailTo('spy@example.com')).to.eql([]);
    });
  }
});
