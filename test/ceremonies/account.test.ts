import { expect } from 'chai';
import { actOnCredential } from '../../src/ceremonies/account/credentials.ts';
import { owedPassword } from '../../src/ceremonies/account/current-password.ts';
import { addFactor, renewRecoveryCodes } from '../../src/ceremonies/account/factors.ts';
import { setPassword } from '../../src/ceremonies/account/password.ts';
import { verifyNewFactor } from '../../src/ceremonies/new-factor.ts';
import { allowsAutomaticPasskey } from '../../src/ceremonies/new-passkey.ts';
import { hashNewPassword } from '../../src/ceremonies/new-password.ts';
import { sealPhone } from '../../src/ceremonies/phone.ts';
import { prepareRecoveryCodes } from '../../src/ceremonies/recovery-codes.ts';
import { HOUR } from '../../src/domain/time.ts';
import { insert } from '../../src/storage/writes.ts';
import { holding, sessionOf } from '../domain/fixtures.ts';
import { must, verdictOf } from '../support/staff.ts';
import { meanwhile, useScene } from './scene.ts';

const NEW = { password: 'harbour pebble juniper almanac', signOutOthers: false };

describe("An owner's change", () => {
  // Nothing is texted: each code is made by the test.
  const scene = useScene({ sms: { url: 'http://127.0.0.1/unused', countries: ['US'] } });

  function textedCode(user) {
    const [number, code] = ['+12025550100', '123456'];
    const hash = scene.services.keyring.digest('sms_code', `${number}:${code}`);
    const sent = { number, masked: '100', hash, expiresAt: scene.now() + HOUR };
    return { type: 'sms', pending: sealPhone(scene.services, user, sent), code };
  }

  it("does not make a password that mail alone has set the owner's own by retyping it", async () => {
    const user = await scene.person();
    await scene.amendCredential(user, 'password', { setByMail: true });
    await must(setPassword(scene.services, user.visitor, NEW));
    expect(await scene.credential(user, 'password')).to.include({ setByMail: true });
  });

  it('does not replace a password on the strength of the one before it', async () => {
    const user = await scene.person({ passkey: {} });
    const visitor = await scene.holding(scene.tapPasskey(user));
    const outcome = meanwhile(
      scene.services.hasher,
      'hash',
      () => setPassword(scene.services, visitor, { ...NEW, current: user.password }),
      () => scene.amendCredential(user, 'password', { id: 'another' }),
    );
    expect(await verdictOf(outcome)).to.equal('current_password_missing');
  });

  it("ends a removed passkey's session behind more sessions than are listed", async () => {
    const user = await scene.person({ passkey: {} });
    const buried = await scene.holding(scene.tapPasskey(user));
    const { revision: _, ...session } = (await scene.signedIn(user.visitor)).session;
    const later = Array.from({ length: 200 }, (_, index) => {
      const [id, createdAt] = [`later-${index}`, scene.now() + 1];
      return insert('session', { ...session, id, cookieHash: id, createdAt, evidence: [] });
    });
    await scene.services.store.commit(later);
    const { id } = await scene.credential(user, 'passkey');
    await must(actOnCredential(scene.services, user.visitor, id, 'revoke'));
    expect(await scene.signedIn(buried)).to.equal(undefined);
  });

  it('ends a session that a removed passkey opened together with the password', async () => {
    const user = await scene.person({ passkey: {} });
    const other = await scene.holding(scene.tapPasskey(user));
    const { id } = await scene.credential(user, 'passkey');
    await must(actOnCredential(scene.services, other, id, 'revoke'));
    expect(await scene.signedIn(user.visitor)).to.equal(undefined);
  });

  it("does not move a session's other proofs onto new recovery codes", async () => {
    const user = await scene.person({ passkey: {} });
    const evidence = async () => (await scene.signedIn(user.visitor)).session.evidence;
    const before = await evidence();
    await must(renewRecoveryCodes(scene.services, user.visitor));
    expect(await evidence()).to.eql(before);
  });

  it('adds a phone only once with one code', async () => {
    const user = await scene.person();
    const input = textedCode(user);
    const visitor = await scene.holding(addFactor(scene.services, user.visitor, input));
    expect(await verdictOf(addFactor(scene.services, visitor, input))).to.equal('sms_replayed');
  });

  it('adds neither a phone nor an unseen passkey once the account is privileged', async () => {
    const account = await scene.server.account(await scene.server.addUser());
    const promoted = { ...account, role: 'support' };
    const adding = (to) => verdictOf(verifyNewFactor(scene.services, to, textedCode(to), 'add:'));
    expect([await adding(account), await adding(promoted)]).to.eql(['accepted', 'sms_not_allowed']);
    const unseen = [account, promoted].map((one) => allowsAutomaticPasskey(scene.services, one));
    expect(unseen).to.eql([true, false]);
  });

  it('overrules a password that mail has set only with two factors', () => {
    const account = holding('password touch synced');
    account.credentials[0].setByMail = true;
    const owes = (shown) => Boolean(owedPassword({ account, session: sessionOf(shown) }));
    expect(['touch', 'synced'].map(owes)).to.eql([true, false]);
  });

  it('ends the old recovery codes with new ones, and gives a privileged account none', () => {
    const codes = prepareRecoveryCodes(scene.services);
    const [old, renewed] = codes.issue(holding('totp codes'), 0).account.credentials.slice(1);
    expect([old.state, new Set(renewed.hashes).size]).to.eql(['REVOKED', 10]);
    const issued = (more) => 'codes' in codes.issueIfNeeded(holding('synced', more), 0);
    expect([issued({}), issued({ role: 'support' })]).to.eql([true, false]);
  });

  it("takes no password that is built on the owner's address", async () => {
    const addresses = [{ email: 'zephyrine.quillfeather@example.com' }];
    const holder = holding('', { addresses });
    const outcome = hashNewPassword(scene.services, holder, 'quillfeather zephyrine 7');
    expect(await verdictOf(outcome)).to.equal('password_context');
  });
});
