// Comforts only. Every page works without this script.

/** @param {string} selector */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

for (const element of all('[data-needs-script]')) element.hidden = false;

// The second half of a double click would send the form again, and be told that it is too late.
for (const form of all('form')) {
  form.addEventListener('click', (event) => {
    const button = /** @type {Element} */ (event.target).closest('button');
    if (event.detail > 1 && button?.type === 'submit') event.preventDefault();
  });
}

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
    try {
      await navigator.clipboard.writeText(button.dataset.copy ?? '');
      button.textContent = button.dataset.copied ?? '';
    } catch {
      // The browser withholds the clipboard, so the text is made ready for the person to copy.
      const shown = document.getElementById(button.getAttribute('aria-controls') ?? '');
      if (shown) getSelection()?.selectAllChildren(shown);
    }
  });
}

for (const block of all('[data-json]')) {
  const pieces = block.textContent.split(/^( +"[^"]*")(?=:)/m);
  const claim = { className: 'claim' };
  block.replaceChildren(
    ...pieces.map((textContent, index) =>
      Object.assign(document.createElement('span'), { textContent }, index % 2 ? claim : {}),
    ),
  );
}

for (const button of all('[data-print]')) button.addEventListener('click', () => print());

// An app's logo that cannot be fetched would leave a hole.
const appLogo = /** @type {HTMLImageElement | null} */ (document.querySelector('.app-logo'));
appLogo?.decode().catch(() => appLogo.remove());

// A date is in the page's language. The browser adds only its region, such as en-GB for en.
const { lang } = document.documentElement;
const locale = navigator.languages.find((tag) => tag.startsWith(`${lang}-`)) ?? lang;
const localTime = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short' });
for (const time of document.querySelectorAll('time')) {
  time.textContent = localTime.format(new Date(time.dateTime));
}
