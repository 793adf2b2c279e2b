import { expect } from 'chai';
import { describeInChromium, newPage } from '../support/chromium.ts';
import { expectAccessible } from '../support/chromium-accessibility.ts';
import { SCENES } from './tour/scenes.ts';
import { play, startStage } from './tour/stage.ts';

/** Controls that do nothing without a script. */
const SCRIPTED = 'button[type=button], form[data-passkey]';

describeInChromium('Every page', () => {
  let stage;
  before(async () => {
    stage = await startStage();
  });
  after(() => stage.stop());

  for (const scene of SCENES) {
    it(`is accessible: ${scene.title}`, async () => {
      const page = await newPage();
      await play(scene, stage, page, () => expectAccessible(page));
    });
  }

  for (const scene of SCENES.filter(({ needsScript }) => !needsScript)) {
    it(`works without JavaScript: ${scene.title}`, async () => {
      const page = await newPage({ javaScriptEnabled: false });
      await play(scene, stage, page, async (name) => {
        expect(await page.locator(SCRIPTED).filter({ visible: true }).count(), name).to.equal(0);
      });
    });
  }
});
