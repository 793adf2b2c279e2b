// Solves the proof of work that a form carries during an attack, while the person is still typing.

/** @typedef {{ nonce: string, salt: string, cost: number, keyLength: number, keyPrefix: string }} Puzzle */

/** @param {string} hex */
const bytesOf = (hex) =>
  Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));

/** @param {ArrayBuffer} bytes */
const hexOf = (bytes) =>
  [...new Uint8Array(bytes)].map((byte) => byte.toString(16).padStart(2, '0')).join('');

/** Finds a counter that, after the nonce, makes PBKDF2 begin with the prefix (ALTCHA, version 2). @param {Puzzle} puzzle */
async function solve({ nonce, salt, cost, keyLength, keyPrefix }) {
  const derivation = { name: 'PBKDF2', hash: 'SHA-256', salt: bytesOf(salt), iterations: cost };
  for (let counter = 0; ; counter++) {
    const input = bytesOf(nonce + counter.toString(16).padStart(8, '0'));
    const key = await crypto.subtle.importKey('raw', input, 'PBKDF2', false, ['deriveBits']);
    const derived = hexOf(await crypto.subtle.deriveBits(derivation, key, keyLength * 8));
    if (derived.startsWith(keyPrefix)) return `${counter}:${derived}`;
  }
}

for (const input of document.querySelectorAll('input')) {
  const { form, dataset } = input;
  if (!form || !dataset.puzzle) continue;
  const { parameters, sealed } = JSON.parse(dataset.puzzle);
  // A browser that cannot do the work still sends the form, and the reply offers another way.
  const solved = solve(parameters)
    .catch(() => '')
    .then((solution) => {
      input.value = `${sealed}:${solution}`;
    });
  form.addEventListener('submit', (event) => {
    if (input.value) return;
    event.preventDefault();
    // A second press would send the one solution twice.
    if (form.ariaBusy === 'true') return;
    form.ariaBusy = 'true';
    void solved.then(() => form.submit());
  });
}
