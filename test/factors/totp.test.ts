import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { newTotpSeed, qrCodeSvg, totpUri, verifyTotp } from '../../src/factors/totp.ts';
import { parseTotpSeed } from '../../src/import/totp-seed.ts';
import { describeWith } from '../support/services.ts';

/** "12345678901234567890", the seed of RFC 4226 and RFC 6238. */
const seed = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
/** RFC 4226, appendix D: its codes for steps 0 to 4. */
const CODES = ['755224', '287082', '359152', '969429', '338314'];

const atStepTwo = (code, lastStep = -1) =>
  verifyTotp({ seed, code, lastStep, now: 60_000, drift: 1 });
const accepted = (step) => ({ ok: true, value: { step } });
const refused = (reason) => ({ ok: false, code: 'bad_code', reason });

describe('TOTP', () => {
  for (const [seconds, eightDigits, step] of [
    [59, '94287082', 0x1],
    [1111111109, '07081804', 0x23523ec],
    [1111111111, '14050471', 0x23523ed],
    [1234567890, '89005924', 0x273ef07],
    [2000000000, '69279037', 0x3f940aa],
    [20000000000, '65353130', 0x27bc86aa],
  ]) {
    it(`accepts the RFC 6238 vector for ${seconds}`, async () => {
      const code = eightDigits.slice(2);
      const outcome = await verifyTotp({ seed, code, lastStep: 0, now: seconds * 1000, drift: 1 });
      expect(outcome).to.deep.equal(accepted(step));
    });
  }

  it('allows one step of drift either way, and no more', async () => {
    expect(await Promise.all(CODES.map((code) => atStepTwo(code)))).to.deep.equal([
      refused('totp_mismatch'),
      ...[1, 2, 3].map(accepted),
      refused('totp_mismatch'),
    ]);
  });

  it('refuses a step that was already used, and every earlier one', async () => {
    expect(await atStepTwo(CODES[2], 2)).to.deep.equal(refused('totp_replayed'));
    expect(await atStepTwo(CODES[1], 2)).to.deep.equal(refused('totp_replayed'));
    expect(await atStepTwo(CODES[3], 2)).to.deep.equal(accepted(3));
  });

  it('accepts a code with spaces, or in full-width digits', async () => {
    for (const code of [' 359 152\n', '359\u00a0152', '３５９１５２']) {
      expect(await atStepTwo(code)).to.deep.equal(accepted(2));
    }
  });

  it('refuses anything but six digits', async () => {
    for (const code of ['', '35915', '3591520', '35915x', '٣٥٩١٥٢', `359152${' '.repeat(1e6)}`]) {
      expect(await atStepTwo(code)).to.deep.equal(refused('totp_malformed'));
    }
  });

  it('makes fresh seeds of 160 bits', async () => {
    expect(await newTotpSeed())
      .to.match(/^[A-Z2-7]{32}$/)
      .and.not.to.equal(await newTotpSeed());
  });

  it('reads an imported seed in any case, with spaces or padding', () => {
    expect(parseTotpSeed(' gezd gnbv gy3t qojq\n')).to.equal('GEZDGNBVGY3TQOJQ');
    expect(parseTotpSeed('GEZDGNBVGY3TQOJQGE======')).to.equal('GEZDGNBVGY3TQOJQGE');
    expect(parseTotpSeed('GEZDGNBVGY3TQOJQGH')).to.equal('GEZDGNBVGY3TQOJQGE');
  });

  it('refuses a seed that is short, long or not base32', () => {
    for (const text of [
      '',
      seed.slice(0, 15),
      seed.repeat(4),
      `${seed}1`,
      `${seed}=A`,
      `${seed}ß`,
    ]) {
      expect(parseTotpSeed(text), text).to.equal(undefined);
    }
  });

  it('writes spaces in the URI as %20, and lets no name add a parameter or a colon', async () => {
    expect(await totpUri({ seed, issuer: 'R&D: Sign in', label: 'a+b?secret=x\ud800' })).to.equal(
      'otpauth://totp/R%26D%20%20Sign%20in:a%2Bb%3Fsecret%3Dx%20' +
        `?secret=${seed}&issuer=R%26D%20%20Sign%20in`,
    );
  });

  it('draws a QR code that holds its text only as modules, and needs no inline style', async () => {
    const svg = await qrCodeSvg('<script>');
    expect(svg).to.match(/^<svg .*<path .*<\/svg>$/s);
    expect(svg).not.to.match(/script|style/);
    expect(svg).not.to.equal(await qrCodeSvg('<other>'));
  });
});

describeWith(['oathtool'], 'TOTP beside oathtool', () => {
  for (const [name, imported] of [
    ['a new seed', undefined],
    ['an imported 80-bit seed', 'jbsw y3dp ehpk 3pxp'],
    ['an imported 512-bit seed', `${'MZXW6YTB'.repeat(12)}MZXW6YQ=`],
  ]) {
    it(`accepts its code for ${name}`, async () => {
      const text = imported ?? (await newTotpSeed());
      const flags = ['--totp', '--base32', '--now=@1800000000', text];
      const code = execFileSync('oathtool', flags, { encoding: 'utf8' });
      const expected = { seed: parseTotpSeed(text), code, lastStep: 0, now: 1_800_000_000_000 };
      expect(await verifyTotp({ ...expected, drift: 1 })).to.deep.equal(accepted(60_000_000));
    });
  }
});
