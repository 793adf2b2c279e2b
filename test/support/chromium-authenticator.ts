import type { Page } from 'playwright-core';

/** A password manager's passkeys: discoverable, verified and synced. */
const SYNCED = {
  protocol: 'ctap2',
  ctap2Version: 'ctap2_1',
  transport: 'internal',
  hasResidentKey: true,
  hasUserVerification: true,
  isUserVerified: true,
  defaultBackupEligibility: true,
  defaultBackupState: true,
} as const;

/** A plain security key: it proves a touch and nothing more, and cannot name its user. */
export const SECURITY_KEY = {
  transport: 'usb',
  hasResidentKey: false,
  hasUserVerification: false,
  isUserVerified: false,
  defaultBackupEligibility: false,
  defaultBackupState: false,
};

/** Plugs a virtual authenticator into the page. It answers at once, autofill included. */
export async function addAuthenticator(page: Page, options = {}) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('WebAuthn.enable');
  const id = await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: { ...SYNCED, ...options },
  });
  return {
    credentials: async () => (await devtools.send('WebAuthn.getCredentials', id)).credentials,
    add: (credential) => devtools.send('WebAuthn.addCredential', { ...id, credential }),
    /** While nobody is present, a request that begins stays pending. */
    setPresent: (enabled: boolean) =>
      devtools.send('WebAuthn.setAutomaticPresenceSimulation', { ...id, enabled }),
    /** A failed verification reaches the page as a cancelled dialog does: `NotAllowedError`. */
    setVerified: (isUserVerified: boolean) =>
      devtools.send('WebAuthn.setUserVerified', { ...id, isUserVerified }),
    spoilSignatures: (isBogusSignature: boolean) =>
      devtools.send('WebAuthn.setResponseOverrideBits', { ...id, isBogusSignature }),
    unplug: () => devtools.send('WebAuthn.removeVirtualAuthenticator', id),
  };
}

export interface WebAuthnCall {
  method: string;
  mediation?: string;
  /** The argument of a Signal API call. */
  signal?: object;
  /** `pending`, `resolved`, or the name of the error. */
  outcome: string;
}

const RECORDER = `
  const spy = (owner, method) => {
    const real = owner[method].bind(owner);
    owner[method] = (options) => {
      const id = crypto.randomUUID();
      const about = options.publicKey ? { mediation: options.mediation } : { signal: options };
      const report = (outcome) => reportWebAuthnCall(id, { method, ...about, outcome });
      report('pending');
      const result = real(options);
      result.then(() => report('resolved'), (error) => report(error.name));
      return result;
    };
  };
  if (isSecureContext) {
    for (const method of ['create', 'get']) spy(navigator.credentials, method);
    for (const signal of ['UnknownCredential', 'AllAcceptedCredentials', 'CurrentUserDetails'])
      spy(PublicKeyCredential, 'signal' + signal);
  }`;

/** A list that grows with each WebAuthn call of the page. The calls still reach Chromium. */
export async function recordWebAuthn(page: Page): Promise<WebAuthnCall[]> {
  const calls: WebAuthnCall[] = [];
  const places = new Map<string, number>();
  await page.exposeFunction('reportWebAuthnCall', (id: string, call: WebAuthnCall) => {
    const place = places.get(id) ?? calls.length;
    places.set(id, place);
    calls[place] = call;
  });
  await page.addInitScript(`{${RECORDER}}`);
  return calls;
}

/** Makes the browser one without passkey autofill, where a sign-in waits for the button. */
export const withoutAutofill = (page: Page) =>
  page.addInitScript(`if (isSecureContext) {
    PublicKeyCredential.isConditionalMediationAvailable = async () => false;
    PublicKeyCredential.getClientCapabilities = async () => ({});
  }`);
