// Comforts only. Every page works without this script.

/** @param {string} selector */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

for (const element of all('[data-needs-script]')) element.hidden = false;

for (const button of all('[data-reveal]')) {
  const input = document.getElementById(button.dataset.reveal ?? '');
  /** @param {boolean} shown */
  const show = (shown) => {
    input?.setAttribute('type', shown ? 'text' : 'password');
    button.setAttribute('aria-pressed', String(shown));
  };
  button.addEventListener('click', () => show(input?.getAttribute('type') === 'password'));
  // Browsers remember what was sent from a text field.
  input?.closest('form')?.addEventListener('submit', () => show(false));
}

for (const button of all('[data-copy]')) {
  button.addEventListener('click', async () => {
    await navigator.clipboard.writeText(button.dataset.copy ?? '');
    button.textContent = button.dataset.copied ?? '';
  });
}

for (const button of all('[data-print]')) button.addEventListener('click', () => print());

const localTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
for (const time of document.querySelectorAll('time')) {
  time.textContent = localTime.format(new Date(time.dateTime));
}
