import { expect } from 'chai';
import { clientSchema } from '../../../config/client-schema.ts';
import { removeClient, saveClient } from '../../../src/ceremonies/administration/clients.ts';
import { SECOND } from '../../../src/domain/time.ts';
import {
  lastProtocolReason,
  publicClient,
  serviceClient,
  typePassword,
} from '../../support/protocol-steps.ts';
import { relyingParty } from '../../support/relying-party.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { must } from '../../support/staff.ts';

onEachBackend('A client that an administrator changes', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  async function save(client) {
    await must(saveClient(server.services, OPERATOR, clientSchema.parse(client), 'either'));
    return relyingParty(server, client);
  }

  it("does not inherit the service tokens of a removed client's id", async () => {
    const job = await save(serviceClient('job'));
    const { access_token } = (await job.post('/token', { grant_type: 'client_credentials' })).body;
    expect((await job.introspect(access_token)).active).to.equal(true);
    await must(removeClient(server.services, OPERATOR, 'job'));
    server.clock.advance(SECOND);
    await save(serviceClient('job'));
    expect(await job.introspect(access_token)).to.deep.equal({ active: false });
  });

  it('gets no code at a redirect URI that was removed during the sign-in', async () => {
    const { page } = await (await save(publicClient('spa'))).start(server.browser());
    await save(publicClient('spa', { redirect_uris: ['https://moved.example/callback'] }));
    expect((await typePassword(page, await server.addUser())).text).to.include(
      'invalid_redirect_uri',
    );
    expect(lastProtocolReason(server)).to.match(/^redirect_uri did not match/);
  });
});
