import { expect } from 'chai';
import { generateKeyPair, SignJWT } from 'jose';
import { admitWorkload } from '../../src/ceremonies/workloads.ts';
import { HOUR, inSeconds, MINUTE, SECOND } from '../../src/domain/time.ts';
import { verdictOf } from '../support/staff.ts';
import { newVisitor, useScene } from './scene.ts';

describe("A workload's single-use JWT", () => {
  const scene = useScene();

  it('spends its id for as long as a slow clock could accept it', async () => {
    const { privateKey, publicKey } = await generateKeyPair('ES256');
    const trusted = { issuer: 'ci', maxAge: HOUR, singleUse: true, keys: async () => publicKey };
    const client = { client_id: 'job', workload_audience: 'us', workload_subjects: ['*'] };
    const times = { iat: inSeconds(scene.now()), exp: inSeconds(scene.now() + MINUTE) };
    async function presenting(sub) {
      const assertion = await new SignJWT({ iss: 'ci', aud: 'us', sub, jti: 'once', ...times })
        .setProtectedHeader({ alg: 'ES256' })
        .sign(privateKey);
      return verdictOf(admitWorkload(scene.services, newVisitor(), { client, trusted, assertion }));
    }
    expect([await presenting('one'), await presenting('two')]).to.eql(['accepted', 'replayed']);
    scene.server.clock.advance(MINUTE + SECOND);
    expect(await presenting('one')).to.equal('replayed');
  });
});
