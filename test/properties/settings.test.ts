import { expect } from 'chai';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { settingsSchema } from '../../config/schema.ts';
import { leavesOf, shapeOf } from '../../config/shape.ts';
import { OperatorError } from '../../src/domain/faults.ts';
import { settingsFolder } from '../config/folder.ts';
import { clientNamed } from '../support/server.ts';
import { batchOf, TIME_LIMIT } from './batch.ts';
import { edits, jsonOf, oddText, oddValue, spliced, splices, spoil } from './malformed.ts';

const SOUND = {
  issuer: 'https://id.example.com',
  trusted_proxies: ['10.0.0.0/8'],
  smtp_url: 'smtp://mail.example.com',
  passwords: { argon2: { iterations: 3 } },
  assurance: { aliases: { gold: 'aal2' } },
  clients: [clientNamed('wiki', { jwks: { keys: [{ kty: 'EC' }] } })],
  apis: [{ audience: 'https://api.example.com', scopes: ['read'], clients: ['wiki'] }],
  workload_issuers: [{ issuer: 'ci', jwks_file: 'keys.json', max_age: '1h' }],
};

const anySetting = fc.noBias(
  fc.constantFrom(...leavesOf(shapeOf(settingsSchema)).map(({ path }) => path)),
);

describe('Malformed settings are loaded, or refused in a short message', function () {
  this.timeout(TIME_LIMIT);
  const folder = settingsFolder();

  function expectNoFault(yaml, env = {}) {
    try {
      folder.load(yaml, env);
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      expect(error.message).to.have.length.within(10, 20_000);
      expect(error.message).not.to.match(/[^\n\P{Cc}]/u);
    }
  }

  it('starting from a file that is sound', () => {
    expect(folder.load(stringify(SOUND)).settings.clients).to.have.length(1);
  });

  it('when values or syntax are damaged', () => {
    const property = fc.property(edits, splices, (chosen, cuts) =>
      expectNoFault(spliced(stringify(spoil(SOUND, chosen)), cuts)),
    );
    fc.assert(property, batchOf(25));
  });

  it('whichever setting has a value of the wrong kind', () => {
    const property = fc.property(anySetting, oddValue, (path, value) =>
      expectNoFault(jsonOf(path.reduceRight((inner, name) => ({ [name]: inner }), value))),
    );
    fc.assert(property, batchOf(25));
  });

  it('whichever variable holds odd text, or has an odd name', () => {
    const ending = fc.oneof(fc.constantFrom('', '', '_FILE'), oddText);
    const property = fc.property(anySetting, ending, oddText, (path, end, text) =>
      expectNoFault(undefined, { [`GATEHOUSE_${path.join('__').toUpperCase()}${end}`]: text }),
    );
    fc.assert(property, batchOf(25));
  });
});
