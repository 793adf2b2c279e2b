import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { chainStatus } from '../../../src/audit/status.ts';
import { verifyChain } from '../../../src/audit/verify.ts';
import { newPerson, totpCode } from '../../support/people.ts';
import { codeRequest, times, typePassword } from '../../support/protocol-steps.ts';
import { eventually } from '../../support/services.ts';
import { atSecondStep } from './steps.ts';

/** Once for each node, because they take turns. */
const twice = async (ask) => [await ask(), await ask()];

export function sharedState(cluster) {
  let app;
  before(async () => {
    app = await cluster.app();
  });

  it('spends a code, a refresh token, a TOTP step and a recovery code once between them', async () => {
    const person = await newPerson(cluster, { totp: true });
    const winners = (replies) => replies.filter(({ status }) => status === 200).length;
    const exchange = await codeRequest(app, person.browser);
    expect(winners(await times(10, () => app.post('/token', exchange)))).to.be.at.most(1);
    const { refresh_token } = await app.signIn(person.browser);
    expect(winners(await times(10, () => app.tryRefresh(refresh_token)))).to.be.at.most(1);

    async function race(code, otherWay = undefined) {
      const rivals = await times(4, () => atSecondStep(person, otherWay));
      return (await Promise.all(rivals.map((enter) => enter(code)))).filter(Boolean).length;
    }
    expect(await race(totpCode(person, 1))).to.equal(1);
    expect(await race(person.recoveryCodes[0], 'Use a recovery code')).to.equal(1);
  });

  it('shares one count of wrong passwords', async () => {
    const user = { ...(await cluster.addUser()), password: 'not the password at all' };
    const page = await cluster.browser().open('/account');
    const statuses = (await times(16, () => typePassword(page, user))).map(({ status }) => status);
    expect(statuses.toSorted()).to.eql([...Array(10).fill(400), ...Array(6).fill(429)]);
  });

  it('refuses a suspended account on both at the next request', async () => {
    const person = await newPerson(cluster);
    const { access_token } = await app.signIn(person.browser);
    const userinfo = async () => (await app.userinfo(access_token)).status;
    expect(await twice(userinfo)).to.eql([200, 200]);
    await cluster.command('users', 'suspend', person.email, '--reason', 'Has left');
    expect(await twice(userinfo)).to.eql([401, 401]);
    const pages = await twice(() => person.browser.send('/account'));
    expect(pages.map(({ status }) => status)).to.eql([303, 303]);
  });

  it('takes up new signing keys on both, and drops the old', async () => {
    const person = await newPerson(cluster);
    const kids = async () =>
      JSON.parse((await person.browser.send('/jwks')).html).keys.map(({ kid }) => kid);
    const [old, alike] = await twice(kids);
    expect(alike).to.eql(old);
    await cluster.command('keys', 'rotate', '--now');
    await eventually(
      'new keys',
      async () => !(await twice(kids)).flat().some((kid) => old.includes(kid)),
    );

    const restarted = await cluster.app();
    const { refresh_token } = await restarted.signIn(person.browser);
    const next = await restarted.refresh(refresh_token);
    for (const { id_token } of [next, await restarted.refresh(next.refresh_token)])
      expect(decodeProtectedHeader(id_token).kid).to.be.oneOf(await kids());
  });

  it('has sent each mail once, and sealed one chain', async () => {
    await cluster.asOperator(async (services) => {
      await eventually(
        'sealing',
        async () => !(await chainStatus(services.store)).oldestUnsealedAt,
      );
      expect((await verifyChain(services)).findings).to.eql([]);
      expect(await services.store.get('lease', 'seal')).to.have.property('holder');
    });
    const ids = cluster.smtp.received.map(({ messageId }) => messageId);
    expect(ids).to.have.length.above(5).and.length(new Set(ids).size);
  });
}
