import { expect } from 'chai';
import { newMailedCode, normaliseMailedCode } from '../../src/factors/mailed-code.ts';

describe('mailed codes', () => {
  it('have eight digits, and may start with any of them', () => {
    const codes = Array.from({ length: 1000 }, newMailedCode);
    for (const code of codes) expect(code).to.match(/^\d{8}$/);
    expect(new Set(codes.map((code) => code[0])).size).to.equal(10);
  });

  it('are read without the spaces and marks that pasting adds', () => {
    expect(normaliseMailedCode('\u200e0123 4567\r\n')).to.equal('01234567');
    expect(normaliseMailedCode('0123x4567')).to.equal('0123x4567');
  });
});
