import { expect } from 'chai';
import { endEveryonesSessions } from '../../../src/ceremonies/administration/groups.ts';
import { setUserGroups } from '../../../src/ceremonies/administration/privileges.ts';
import {
  closeUser,
  reinstateUser,
  suspendUser,
} from '../../../src/ceremonies/administration/users.ts';
import { confirm } from '../../support/people.ts';
import { codeRequest, OFFLINE, signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { must } from '../../support/staff.ts';

const REFUSED = { refresh: 'invalid_grant', code: 'invalid_grant', userinfo: 401, active: false };
const SERVED = { refresh: undefined, code: undefined, userinfo: 200, active: true };

onEachBackend('Refresh, pending codes, userinfo and introspection', (backend) => {
  let server;
  let bystander;
  before(async () => {
    const wiki = clientNamed('wiki', { first_party: false, allowed_groups: ['staff'] });
    server = await startServer(backend, { clients: [wiki] });
    bystander = await connected();
  });
  after(() => server.stop());

  /** Somebody whose app holds offline tokens, and a code that it has yet to exchange. */
  async function connected() {
    const all = await signedIn(server, { parameters: OFFLINE, fields: { groups: ['staff'] } });
    const pending = await codeRequest(all.app, all.browser, OFFLINE);
    return { ...all, ...all.user, server, pending };
  }

  const answersTo = async ({ app, tokens, pending }) => ({
    userinfo: (await app.userinfo(tokens.access_token)).status,
    active: (await app.introspect(tokens.access_token)).active,
    refresh: (await app.tryRefresh(tokens.refresh_token)).body.error,
    code: (await app.post('/token', pending)).body.error,
  });

  const suspend = ({ id }) => must(suspendUser(server.services, OPERATOR, id, 'On leave'));

  for (const [what, cause] of Object.entries({
    suspension: suspend,
    closing: ({ id }) => must(closeUser(server.services, OPERATOR, id, 'Left')),
    'loss of the group that the client asks for': ({ id }) =>
      must(setUserGroups(server.services, OPERATOR, id, [])),
    'withdrawn consent': (person) => confirm(person, '/account/apps/wiki/withdraw'),
  })) {
    it(`all refuse after ${what}`, async () => {
      const person = await connected();
      await cause(person);
      expect(await answersTo(person)).to.eql(REFUSED);
      expect(await silently(person.app, person.browser)).not.to.equal('code');
    });
  }

  it('go on serving everybody else', async () => {
    expect(await answersTo(bystander)).to.eql(SERVED);
  });

  it('all refuse after everybody has been signed out', async () => {
    const person = await connected();
    await must(endEveryonesSessions(server.services, OPERATOR));
    expect(await answersTo(person)).to.eql(REFUSED);
  });

  it('still refuse the old tokens after reinstatement and a new sign-in', async () => {
    const person = await connected();
    await suspend(person);
    await must(reinstateUser(server.services, OPERATOR, person.id));
    expect((await person.app.signIn(person.browser, person)).claims().sub).to.equal(person.id);
    expect(await answersTo(person)).to.eql(REFUSED);
  });
});
