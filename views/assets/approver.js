// Device approval: signs this browser's answers with keys that no script can export, and lets a
// waiting sign-in page go on by itself.

/** @typedef {{ subject: string, pair: CryptoKeyPair }} HeldKey */

const ECDSA = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const POLL_INTERVAL = 1500;
const PUSH_PATIENCE = 20_000;

/** @param {number} length */
const pause = (length) => new Promise((resolve) => setTimeout(resolve, length));

/** @template T @param {IDBRequest<T>} request @returns {Promise<T>} */
const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function keyStore() {
  const opening = indexedDB.open('gatehouse-approver');
  opening.onupgradeneeded = () => opening.result.createObjectStore('keys', { keyPath: 'subject' });
  return (await resultOf(opening)).transaction('keys', 'readwrite').objectStore('keys');
}

/** @param {string} subject @returns {Promise<HeldKey>} */
async function newKey(subject) {
  const key = { subject, pair: await crypto.subtle.generateKey(ECDSA, false, ['sign']) };
  await resultOf((await keyStore()).add(key));
  // Without this a browser may clear the key when it is short of space.
  void navigator.storage.persist();
  return key;
}

/** @param {ArrayBuffer | Uint8Array} bytes */
const base64url = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');

/** @param {HeldKey} key @param {object} claims */
async function sign({ subject, pair }, claims) {
  const { kty, crv, x, y } = await crypto.subtle.exportKey('jwk', pair.publicKey);
  const encoder = new TextEncoder();
  const input = [
    { alg: 'ES256', jwk: { kty, crv, x, y } },
    { sub: subject, ...claims },
  ]
    .map((part) => base64url(encoder.encode(JSON.stringify(part))))
    .join('.');
  const signature = await crypto.subtle.sign(ECDSA, pair.privateKey, encoder.encode(input));
  return `${input}.${base64url(signature)}`;
}

/** @param {string} script @param {string} applicationServerKey */
async function subscribe(script, applicationServerKey) {
  if ((await Notification.requestPermission()) !== 'granted') return '';
  const registration = await navigator.serviceWorker.register(script);
  while (!registration.active) await pause(50);
  const options = { userVisibleOnly: true, applicationServerKey };
  return (await registration.pushManager.subscribe(options)).endpoint;
}

/** @param {HTMLFormElement} form */
async function signAndSend(form) {
  const { act, issuer, subject, nonce, worker, pushKey } = form.dataset;
  if (worker && pushKey) {
    // Without push the device still approves, when it is opened.
    const subscribing = subscribe(worker, pushKey).catch(() => '');
    form.endpoint.value = (await Promise.race([subscribing, pause(PUSH_PATIENCE)])) ?? '';
  }
  /** @type {HeldKey[]} */
  const keys = await resultOf((await keyStore()).getAll(subject));
  if (act === 'enrol' && subject && keys.length === 0) keys.push(await newKey(subject));
  const number = /** @type {HTMLInputElement | null} */ (form.querySelector('[data-number]'))
    ?.value;
  const statements = keys.map((key) => sign(key, { aud: issuer, act, nonce, number }));
  form.statement.value = (await Promise.all(statements)).join(' ');
  form.submit();
}

/** @param {HTMLFormElement} form */
function send(form) {
  if (form.ariaBusy) return;
  form.ariaBusy = 'true';
  signAndSend(form).catch(() => {
    form.ariaBusy = null;
    const notice = /** @type {HTMLElement} */ (document.querySelector('[data-signing-failed]'));
    notice.textContent = notice.dataset.signingFailed ?? '';
  });
}

/** @param {HTMLFormElement} form @param {string} status */
async function sendWhenAnswered(form, status) {
  async function isWaiting() {
    const reply = await fetch(status);
    // A sign-in that has expired will never be answered, and the form's reply says so.
    return reply.ok ? (await reply.json()).waiting : reply.status >= 500;
  }
  do await pause(POLL_INTERVAL);
  while (await isWaiting().catch(() => true));
  form.submit();
}

for (const form of document.querySelectorAll('form')) {
  const { act, waitFor } = form.dataset;
  if (waitFor) void sendWhenAnswered(form, waitFor);
  if ('atOnce' in form.dataset) send(form);
  if (!act) continue;
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    send(form);
  });
}
