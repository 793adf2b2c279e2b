import { CompactSign, exportJWK, generateKeyPair } from 'jose';
import { keepCodes, visit } from './people.ts';

/** Does what the script of an approving device does, in a browser without a session. */
export async function approvingDevice(person) {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  const jwk = await exportJWK(publicKey);
  const browser = person.server.browser();

  /** Signs and sends the page's form for `act`. `claims` can spoil the statement. */
  async function send(page, act, claims = {}, values = {}) {
    const form = page.dom.querySelector(`form[data-act=${act}]`);
    if (!form) throw new Error(`No ${act} form on "${page.title}"`);
    const [aud, nonce] = ['issuer', 'nonce'].map((name) => form.getAttribute(`data-${name}`));
    const payload = JSON.stringify({ sub: person.id, aud, act, nonce, ...claims });
    const statement = await new CompactSign(Buffer.from(payload))
      .setProtectedHeader({ alg: 'ES256', jwk })
      .sign(privateKey);
    return page.submit({ statement, ...values }, form.querySelector('button')?.textContent);
  }

  const look = async (inBrowser = browser) => send(await inBrowser.open('/approve'), 'list');

  return {
    browser,
    send,
    look,
    approve: async (number) => send(await look(), 'approve', { number }),
    disown: async () => send(await look(), 'disown'),
  };
}

export async function addApprover(person, endpoint = '') {
  const device = await approvingDevice(person);
  const page = await visit(person, '/account/approver');
  await keepCodes(person, await device.send(page, 'enrol', {}, { endpoint }));
  return device;
}

export const matchingNumberOn = (page) => page.dom.querySelector('#matching-number').textContent;
