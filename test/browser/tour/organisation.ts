import { declareClient, declareGroup } from '../../../src/admin/declarations.ts';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { suspendUser } from '../../../src/ceremonies/administration/users.ts';
import { approveRequest, openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { furnish, send } from '../../flows/console/world.ts';
import { BEHIND_PROXY, browserAt, FIXTURE_NETWORK } from '../../support/defence.ts';
import { newPerson, signIn } from '../../support/people.ts';
import { OPERATOR, sqlite, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';

// The console's pages, which the accessibility tests and the screenshots both walk.

const [LONDON, SYDNEY, PARIS] = ['192.0.2.1', '198.51.100.1', '203.0.113.1'];
const LISTS = ['groups', 'clients', 'requests', 'exceptions', 'defence', 'api-keys'];

export async function startEmptyConsole() {
  const server = await startServer(sqlite, { clients: [] });
  const pages = ['', 'users?search=nobody', 'audit?client=none', ...LISTS].map((rest) => ({
    name: `empty-${rest.split('?')[0] || 'overview'}`,
    path: `/admin/${rest}`,
  }));
  return { server, administrator: await addStaff(server), pages };
}

/** A risk check is waived only where there is neither a mail server nor trial mode. */
async function waiveCheck(server) {
  await server.restart({ issuer: 'https://id.example', smtp_url: undefined });
  const traveller = { ...(await server.addUser({ groups: ['sales'] })), server };
  for (const address of [LONDON, SYDNEY]) await signIn(traveller, browserAt(server, address));
  await server.restart({ issuer: undefined, smtp_url: server.smtp.url });
}

async function attack(server, { email }) {
  const guess = (username, password) =>
    send(browserAt(server, PARIS), '/account', { username, password });
  for (let n = 0; n < 4; n++) await guess(email, `guess ${n}`);
  for (let n = 0; n < 7; n++) await guess(`nobody-${n}@example.com`, 'Winter2026');
}

/** Accounts, clients and a request in the states that `furnish` has none of. Gives their paths. */
async function addStates(server, { administrator, support }, name) {
  const { services } = server;
  const invitee = { email: 'new.starter@example.com', groups: ['engineering'] };
  const invited = await must(inviteUser(services, OPERATOR, invitee));
  const suspended = await server.addUser({ groups: ['contractors'] });
  await must(suspendUser(services, OPERATOR, suspended.id, name));

  const groups = ['engineering', 'on-call', 'release-managers', 'vpn', 'wiki-editors'];
  const robbed = await newPerson(server, { totp: true, groups });
  const report = { kind: 'takeover', note: name, credentialsDisputed: true };
  const { id } = await must(openRequest(services, await support.asStaff(), robbed.id, report));
  await must(approveRequest(services, await administrator.asStaff(), robbed.id, id, name));

  const service = { client_id: 'nightly-sync', grant_types: ['client_credentials'] };
  await must(declareClient(services, OPERATOR, service, 'create'));
  const policy = { name: 'engineering', minimum_acr: 'aal2', enrolment_grace: '14d' };
  await must(declareGroup(services, OPERATOR, policy));
  const unregistered = `https://a.test/${encodeURIComponent(name)}`;
  await server.browser().open(`/authorize?client_id=notes&redirect_uri=${unregistered}`);
  return {
    'users-of-group': 'users?group=engineering',
    'users-of-empty-group': `users?group=${encodeURIComponent(name.toLowerCase())}`,
    'user-invited': `users/${invited.id}`,
    'user-suspended': `users/${suspended.id}`,
    'user-in-recovery': `users/${robbed.id}`,
    'request-approved': `requests/${robbed.id}/${id}`,
    'client-from-settings': 'clients/wiki',
    'client-service': 'clients/nightly-sync',
  };
}

/** A server with something in every list. `name` goes wherever somebody's own text can. */
export async function startOrganisation(name = 'Field Notes') {
  const server = await startServer(sqlite, {
    ...BEHIND_PROXY,
    network: FIXTURE_NETWORK,
    campaigns: { by_password: 5 },
    limits: { password_by_account: { free: 2 } },
  });
  await waiveCheck(server);
  const world = await furnish(server, name);
  const states = await addStates(server, world, name);
  await attack(server, world.user);
  await server.jobs.seal.run();

  const posted = world.routes.filter(({ method }) => method === 'POST').map(({ path }) => path);
  const pages = [
    ...world.routes
      .filter(({ method }) => method === 'GET')
      .map(({ pattern, path }) => ({
        name: pattern.slice(1).replace(/\W+/g, '-'),
        path,
        isForm: posted.includes(path),
      })),
    ...Object.entries(states).map(([state, rest]) => ({
      name: `admin-${state}`,
      path: `/admin/${rest}`,
    })),
  ];
  return { server, administrator: world.administrator, pages };
}
