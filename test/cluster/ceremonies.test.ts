import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CIBA_GRANT, DEVICE_GRANT } from '../../src/domain/client.ts';
import { startReceiver } from '../audit/receiver.ts';
import { testClock } from '../support/clock.ts';
import { clientNamed } from '../support/server.ts';
import { temporaryFolder } from '../support/services.ts';
import { accounts } from './ceremonies/accounts.ts';
import { protocol } from './ceremonies/protocol.ts';
import { recovery } from './ceremonies/recovery.ts';
import { sharedState } from './ceremonies/shared-state.ts';
import { signingIn, TOR_EXIT } from './ceremonies/signing-in.ts';
import { describeCluster } from './cluster.ts';

/** The SMS gateway, the push service and an app's back channel, each at a path of its own. */
let receiver;
after(() => receiver?.close());

async function settings() {
  receiver = await startReceiver();
  const tor_file = join(temporaryFolder(), 'tor.txt');
  writeFileSync(tor_file, TOR_EXIT);
  const remote = (id, grant) => clientNamed(id, { grant_types: [grant], redirect_uris: [] });
  return {
    clients: [
      clientNamed('wiki'),
      clientNamed('shop', { first_party: false, backchannel_logout_uri: `${receiver.url}/logout` }),
      remote('tv', DEVICE_GRANT),
      remote('desk', CIBA_GRANT),
    ],
    sms: { url: `${receiver.url}/sms`, body: { to: '{to}', text: '{text}' }, countries: ['US'] },
    approvals: { push_services: [receiver.url] },
    registration: { initial_access_token: 'an-initial-access-token-for-the-tests' },
    network: { tor_file },
  };
}

// A cluster is slow to start, so these parts share one.
function suite(cluster) {
  before(() => {
    cluster.sentTo = async (path) => {
      await cluster.jobs.outbox.run();
      return receiver.requests.filter((request) => request.path === path);
    };
    cluster.receiverUrl = receiver.url;
  });

  // People move this clock to get a fresh TOTP code, and the nodes' clocks do not follow.
  beforeEach(() => {
    cluster.clock = testClock();
  });

  /** A test in which no two requests in a row may reach the same node. */
  const alternating = (title, test) =>
    it(title, async () => {
      const nodes = (await cluster.nginx.repliesDuring(test)).map(({ node }) => node);
      expect(new Set(nodes).size).to.equal(2);
      expect(nodes.filter((node, n) => node === nodes[n - 1])).to.eql([]);
    });

  describe('with each request on the other node', () => {
    for (const part of [accounts, signingIn, protocol, recovery]) part(cluster, alternating);
  });
  describe('as one service', () => sharedState(cluster));
}

describeCluster('Two nodes behind nginx', suite, settings);
