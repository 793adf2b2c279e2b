import { expect } from 'chai';
import { writeMail } from '../../views/mail.ts';
import { createViews } from '../../views/views.ts';
import { describeInChromium, newPage, PHONE } from '../support/chromium.ts';
import { axeViolations, overflow, WCAG_22_AA } from '../support/chromium-accessibility.ts';
import { sampleMail } from '../views/sample-mail.ts';
import { LONG } from './tour/stage.ts';

describeInChromium('HTML mail', () => {
  it('is readable at 320 px, light and dark, and loads nothing', async () => {
    const views = createViews({ issuer: 'https://id.example.com', brand: LONG });
    const page = await newPage({ viewport: PHONE });
    for (const mail of sampleMail(LONG, `${LONG}@example.com`)) {
      await page.setContent(writeMail(views, mail).html);
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        const faults = [...(await overflow(page)), ...(await axeViolations(page, WCAG_22_AA))];
        expect(faults, `${mail.template}, ${colorScheme}`).to.deep.equal([]);
      }
    }
  });
});
