import { expect } from 'chai';
import { compactVerify, createLocalJWKSet, decodeProtectedHeader } from 'jose';
import {
  listSigningKeys,
  rotateSigningKeys,
} from '../../../src/ceremonies/administration/signing-keys.ts';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { anotherNode } from '../../support/interference.ts';
import { silently } from '../../support/protocol-steps.ts';
import { clientNamed, OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { must } from '../../support/staff.ts';

const kidOf = ({ id_token }) => decodeProtectedHeader(id_token).kid;
const jwksOf = async (node) => JSON.parse((await node.browser().send('/jwks')).html);
const kidsOf = async (node) => (await jwksOf(node)).keys.map(({ kid }) => kid);

/** "verified", or the code of the error. */
const verifyAt = async (node, { id_token }) =>
  compactVerify(id_token, createLocalJWKSet(await jwksOf(node))).then(
    () => 'verified',
    ({ code }) => code,
  );

onEachBackend('Signing keys', (backend) => {
  let server;
  let nodes;
  let user;
  before(async () => {
    const chat = clientNamed('chat', { id_token_signed_response_alg: 'ES256' });
    server = await startServer(backend, { clients: [clientNamed('wiki'), chat], signing_keys: {} });
    nodes = [server, await anotherNode(server)];
    user = await server.addUser();
  });
  after(() => Promise.all(nodes.toReversed().map((node) => node.stop())));

  async function pass(duration) {
    for (const { clock } of nodes) clock.advance(duration);
    await Promise.all(nodes.map(({ jobs }) => jobs.keys.run()));
  }
  async function rotate(atOnce) {
    await must(rotateSigningKeys(server.services, OPERATOR, { atOnce }));
    await pass(0);
  }
  const staged = async (wanted) =>
    (await must(listSigningKeys(server.services, OPERATOR)))
      .filter(({ stage }) => stage === wanted)
      .map(({ kid }) => kid);

  /** An RS256 app at one node, and an ES256 app at the other. Each keeps the JWKS that it fetches. */
  const newApps = () => Promise.all([nodes[0].app('wiki'), nodes[1].app('chat')]);
  const signInTo = (apps) =>
    Promise.all(apps.map((app, n) => app.signIn(nodes[n].browser(), user)));

  it('publishes, then signs, then retires, on every node and unnoticed by openid-client', async () => {
    const before = await signInTo(await newApps());
    const old = before.map(kidOf);
    await rotate(false);
    const next = await staged('published');
    for (const node of nodes) expect(await kidsOf(node)).to.have.members([...old, ...next]);
    const apps = await newApps();
    expect((await signInTo(apps)).map(kidOf)).to.eql(old);

    const browser = server.browser();
    const { id_token } = await apps[0].signIn(browser, user);
    await pass(HOUR);
    expect((await signInTo(apps)).map(kidOf)).to.eql(next);
    expect(kidOf(await apps[1].refresh(before[1].refresh_token))).to.equal(next[1]);
    expect(await silently(apps[0], browser, { id_token_hint: id_token })).to.equal('code');
    for (const tokens of before) expect(await verifyAt(nodes[1], tokens)).to.equal('verified');

    await pass(30 * DAY);
    for (const node of nodes) expect(await kidsOf(node)).to.have.members(next);
  });

  it('rotates by itself, once, however many nodes notice that it is time', async () => {
    const rotations = async () => (await server.events({ type: 'keys.rotated' })).length;
    await rotate(true);
    const [earlier, old] = [await rotations(), await staged('signing')];
    await pass(90 * DAY - 2 * HOUR);
    expect(await rotations()).to.equal(earlier);

    await pass(HOUR);
    expect(await rotations()).to.equal(earlier + 1);
    expect(await staged('signing')).to.eql(old);
    const next = await staged('published');
    await pass(HOUR);
    expect((await signInTo(await newApps())).map(kidOf)).to.eql(next);
  });

  it('keeps one pair waiting, however often it is asked', async () => {
    await rotate(false);
    const waiting = await staged('published');
    await rotate(false);
    expect(await staged('published'))
      .to.eql(waiting)
      .and.to.have.length(2);
  });

  it('drops every older key at once after a leak, and keeps people signed in', async () => {
    const [leaked] = await signInTo(await newApps());
    await rotate(true);
    for (const node of nodes) {
      expect(await kidsOf(node)).to.have.length(2);
      expect(await verifyAt(node, leaked)).to.equal('ERR_JWKS_NO_MATCHING_KEY');
    }
    const renewed = await (await server.app()).refresh(leaked.refresh_token);
    expect(await verifyAt(nodes[1], renewed)).to.equal('verified');
  });

  it('shows no private key, in the JWKS or to staff', async () => {
    const listed = await must(listSigningKeys(server.services, OPERATOR));
    for (const key of [...(await jwksOf(server)).keys, ...listed])
      expect(key).not.to.have.any.keys('d', 'p', 'q', 'privateKey');
  });
});
