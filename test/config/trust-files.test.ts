import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { parseMetadata } from '../../src/factors/passkey/metadata.ts';
import { loadRoots } from '../../src/factors/passkey/trust.ts';
import { checkKeyFiles } from '../../src/oidc/workload-issuers.ts';
import { terminalWith } from '../cli/terminal.ts';
import { faultOf } from '../import/files.ts';
import { fileHolding, newCertificate, newKey } from '../support/client-keys.ts';

const savedEachWay = (text) => [
  `\ufeff${text}`,
  text.replace(/^/gm, '  ').replaceAll('\n', '\r'),
  Buffer.from(`\ufeff${text}`, 'utf16le'),
];

const checkKeys = (content) =>
  checkKeyFiles({ workload_issuers: [{ jwks_file: fileHolding(content) }] });

describe("An operator's files of roots, keys and models", () => {
  it('are read however an editor saved them', async () => {
    const { cert } = await newCertificate('CN=Root');
    const roots = await loadRoots('roots', savedEachWay(cert).map(fileHolding));
    expect(roots.map(({ subject }) => subject)).to.deep.equal(Array(3).fill('CN=Root'));
    await Promise.all(savedEachWay(JSON.stringify((await newKey()).jwks)).map(checkKeys));
  });

  it('are refused when no key in them could verify anything', async () => {
    const weak = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey;
    const secret = generateKeyPairSync('ed25519').privateKey;
    const useless = [weak, secret].map((key) => [key.export({ format: 'jwk' })]);
    for (const keys of [[], [null], [{ kty: 'EC' }], ...useless]) {
      expect(await faultOf(checkKeys(JSON.stringify({ keys })))).to.include('hold no public key');
    }
  });

  it('are checked with the settings', async () => {
    const terminal = terminalWith({ mtls: { trusted_roots: [fileHolding('<html>')] } });
    expect(await terminal.failure('config check')).to.include('mtls.trusted_roots');
  });

  it('revoke a model whatever the case and spacing of its entry', () => {
    const entries = [{ aaguid: ' AB ', statusReports: [{ status: 'Revoked ' }] }];
    expect(parseMetadata(JSON.stringify({ entries })).get('ab')).to.include({ revoked: true });
  });
});
