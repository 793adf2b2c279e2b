// Runs a WebAuthn ceremony for each `form[data-passkey]`, and posts the result as an ordinary form.

/** @type {typeof import('@simplewebauthn/browser')} */
const webauthn = Reflect.get(globalThis, 'SimpleWebAuthnBrowser');

/** @typedef {'asked' | 'autofill' | 'automatic'} Manner */

class Refused extends Error {}

/** @param {HTMLFormElement} form @param {string} name */
const field = (form, name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/**
 * Fetched when they are needed, so that a page which has been open for hours has a live challenge.
 * @param {HTMLFormElement} form
 */
async function fetchOptions(form) {
  const reply = await fetch(`${form.action}/options`, {
    method: 'POST',
    body: new URLSearchParams({ form_token: field(form, 'form_token').value }),
  });
  const body = reply.headers.get('content-type')?.includes('json') ? await reply.json() : {};
  if (reply.ok) return body;
  // Only a wait can be explained here. For anything else the server has a page.
  throw body.error === 'throttled' ? new Refused(body.message) : new Refused();
}

/** @param {HTMLFormElement} form @param {Manner} manner @param {(timeout: number) => void} [onStart] */
async function perform(form, manner, onStart) {
  const optionsJSON = await fetchOptions(form);
  // The person pressed the button while this was on its way.
  if (manner !== 'asked' && form.ariaBusy) return;
  onStart?.(optionsJSON.timeout);
  const response = await (form.dataset.passkey === 'create'
    ? webauthn.startRegistration({ optionsJSON, useAutoRegister: manner === 'automatic' })
    : webauthn.startAuthentication({ optionsJSON, useBrowserAutofill: manner === 'autofill' }));

  field(form, 'response').value = JSON.stringify(response);
  if (manner === 'automatic') field(form, 'automatic').value = 'yes';
  for (const input of form.querySelectorAll('input')) {
    const source = document.getElementById(input.dataset.copyOf ?? '');
    if (source instanceof HTMLInputElement) input.value = source.value;
  }
  form.submit();
}

/** @type {number | undefined} */
let renewal;

/** Offers passkeys in the username field, and renews the challenge before it expires. @param {HTMLFormElement} form */
async function offerAutofill(form) {
  clearTimeout(renewal);
  if (!('autofill' in form.dataset) || !(await webauthn.browserSupportsWebAuthnAutofill())) return;
  await perform(form, 'autofill', (timeout) => {
    renewal = setTimeout(() => void offerAutofill(form), timeout * 0.8);
  }).catch(() => {});
}

/** @param {HTMLFormElement} form */
async function upgradeAutomatically(form) {
  if (!('automatic' in form.dataset)) return;
  const capabilities = await PublicKeyCredential.getClientCapabilities?.();
  if (capabilities?.conditionalCreate) await perform(form, 'automatic').catch(() => {});
}

/** @param {HTMLFormElement} form */
async function onPress(form) {
  const alert = /** @type {HTMLElement} */ (form.querySelector('[role=alert]'));
  if (form.ariaBusy) return;
  clearTimeout(renewal);
  alert.textContent = '';
  form.ariaBusy = 'true';
  try {
    await perform(form, 'asked');
  } catch (error) {
    if (error instanceof Refused && !error.message) return location.assign(form.dataset.page ?? '');
    const name = error instanceof Error ? error.name : '';
    const known = {
      NotAllowedError: 'cancelled',
      AbortError: 'cancelled',
      InvalidStateError: 'duplicate',
    }[name];
    alert.textContent =
      error instanceof Refused ? error.message : (alert.dataset[known ?? 'failed'] ?? '');
  } finally {
    form.ariaBusy = null;
  }
  if (alert.textContent) await offerAutofill(form);
}

/** Tells the password manager which passkeys still work, and under what name. */
function sendSignals() {
  const { known, unknown } = document.body.dataset;
  const ignore = () => {};
  if (unknown) PublicKeyCredential.signalUnknownCredential?.(JSON.parse(unknown)).catch(ignore);
  if (!known) return;
  const { rpId, userId, name, displayName, allAcceptedCredentialIds } = JSON.parse(known);
  PublicKeyCredential.signalAllAcceptedCredentials?.({
    rpId,
    userId,
    allAcceptedCredentialIds,
  }).catch(ignore);
  PublicKeyCredential.signalCurrentUserDetails?.({ rpId, userId, name, displayName }).catch(ignore);
}

if (webauthn.browserSupportsWebAuthn()) {
  for (const element of document.querySelectorAll('[data-needs-passkeys]'))
    element.removeAttribute('hidden');
  for (const element of document.querySelectorAll('[data-without-passkeys]')) element.remove();
  document.querySelector('input[name=webauthn]')?.setAttribute('value', 'yes');
  sendSignals();

  for (const form of document.forms) {
    if (!form.dataset.passkey) continue;
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      void onPress(form);
    });
    void offerAutofill(form);
    void upgradeAutomatically(form);
  }
}
