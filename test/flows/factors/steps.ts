/** Posts to a step of the page's flow, whether or not the page offers it. */
export function postStep(browser, page, step, values = {}) {
  const { action, fields } = page.form();
  const flow = /^.*\/interaction\/[\w-]+/.exec(action)[0];
  const body = new URLSearchParams({ form_token: fields.form_token, ...values });
  return browser.open(`${flow}/step/${step}`, { method: 'POST', body });
}
