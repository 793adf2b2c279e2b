import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { signCheckpoint } from '../../../src/audit/checkpoint.ts';
import { verifyChain } from '../../../src/audit/verify.ts';
import {
  createBreakGlass,
  useBreakGlass,
} from '../../../src/ceremonies/administration/break-glass.ts';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { auditWriter } from '../../../src/startup/audit.ts';
import { loadKeyring } from '../../../src/startup/keyring.ts';
import { rotateMasterSecret, secretFile } from '../../../src/startup/master-secret.ts';
import { newAuthenticator, newPerson, signIn } from '../../support/people.ts';
import { OFFLINE, silently, typePassword } from '../../support/protocol-steps.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf, must, VISITOR } from '../../support/staff.ts';

const NEW_SECRET = 'another master secret that only the tests use';

onEachBackend('After the master secret is rotated', (backend) => {
  let server;
  let app;
  let made;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
    const { services, settings } = server;
    const [admin, person] = [await addStaff(server), await newPerson(server, { totp: true })];
    await server.jobs.seal.run();
    made = {
      admin,
      person,
      tokens: await app.signIn(person.browser, undefined, OFFLINE),
      key: await apiKeyOf(server, admin, ['users:read']),
      breakGlass: await must(createBreakGlass(services, OPERATOR, 'safe')),
      invitation: await must(
        inviteUser(services, OPERATOR, { email: 'a@example.com', groups: [] }),
      ),
      checkpoint: await signCheckpoint(auditWriter(services)),
      jwks: (await server.browser().send('/jwks')).html,
      secret: settings.secret ?? readFileSync(secretFile(settings), 'utf8').trim(),
    };
    // A cluster has its secret in the settings. An embedded server keeps its own in a file.
    const secret = settings.secret && NEW_SECRET;
    await rotateMasterSecret(services, OPERATOR, secret);
    await server.restart({ secret });
  });
  after(() => server.stop());

  it('no longer opens the database with the old one', async () => {
    const { store, settings } = server.services;
    const opening = loadKeyring(store, { ...settings, secret: made.secret });
    expect(await opening.catch(String)).to.include('not the one that this database was made with');
  });

  it('accepts passwords, TOTP, recovery codes and passkeys', async () => {
    const { person, admin } = made;
    expect(await silently(app, await signIn(person))).to.equal('code');
    expect(await silently(app, await admin.signIn())).to.equal('code');

    const browser = server.browser();
    const second = await typePassword(await browser.open('/account'), person);
    const page = await browser.open(`${second.url}?method=recovery_code`);
    await page.submit({ code: person.recoveryCodes[0] });
    expect(await silently(app, browser)).to.equal('code');
  });

  it('keeps sessions, tokens, client secrets and signing keys', async () => {
    const { person, tokens, jwks } = made;
    expect(await silently(app, person.browser)).to.equal('code');
    expect((await app.userinfo(tokens.access_token)).status).to.equal(200);
    expect((await app.refresh(tokens.refresh_token)).claims().sub).to.equal(person.id);
    expect((await server.browser().send('/jwks')).html).to.equal(jwks);
  });

  it('accepts API keys, break-glass secrets and links', async () => {
    const { key, breakGlass, invitation } = made;
    expect((await key.asStaff()).permissions).to.eql(['users:read']);
    await must(useBreakGlass(server.services, VISITOR, { ...breakGlass, reason: 'A drill' }));
    await (await server.browser().open(invitation.url)).usePasskey(newAuthenticator(server));
    expect((await server.account(invitation)).state).to.equal('ACTIVE');
  });

  it('has an audit log that verifies against an earlier checkpoint, and records it', async () => {
    const { ok, checkpoint } = await verifyChain(server.services, { checkpoint: made.checkpoint });
    expect([ok, checkpoint.compared]).to.eql([true, true]);
    expect(await server.events({ type: 'keys.master_secret.rotated' })).to.have.length(1);
  });
});
