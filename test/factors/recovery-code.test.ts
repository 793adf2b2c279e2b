import { expect } from 'chai';
import { newRecoveryCodes, normaliseRecoveryCode } from '../../src/factors/recovery-code.ts';

describe('recovery codes', () => {
  it('come ten at a time, grouped, all different and without look-alikes', () => {
    const codes = newRecoveryCodes();
    expect(new Set(codes).size).to.equal(10);
    for (const code of codes) expect(code).to.match(/^\w{6}(-\w{6}){3}$/);
    expect(codes.join('')).not.to.match(/[01258ILOU]/);
  });

  it('hold at least 112 bits each', () => {
    const codes = Array.from({ length: 50 }, newRecoveryCodes).flat().map(normaliseRecoveryCode);
    const bits = [...codes[0]].map((_, at) => Math.log2(new Set(codes.map((c) => c[at])).size));
    expect(bits.reduce((sum, more) => sum + more)).to.be.at.least(112);
  });

  it('are read in any case, with any spaces or dashes', () => {
    for (const typed of ['AB3CD-EF4GH', ' ab3cd ef4gh\n', 'ab3cd\u2013ef4gh\u200b']) {
      expect(normaliseRecoveryCode(typed)).to.equal('AB3CDEF4GH');
    }
  });

  it('are not looked for in an endless text', () => {
    expect(normaliseRecoveryCode('A'.repeat(1e6))).to.equal('');
  });
});
