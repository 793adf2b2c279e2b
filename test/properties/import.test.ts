import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { importUsers } from '../../src/ceremonies/administration/import.ts';
import { OperatorError } from '../../src/domain/faults.ts';
import { HASH, rowsOf, SEED } from '../import/files.ts';
import { OPERATOR, startServer } from '../support/server.ts';
import { must } from '../support/staff.ts';
import { batchOf, onBackends, TIME_LIMIT } from './batch.ts';
import { edits, jsonOf, spliced, splices, spoil, textOf } from './malformed.ts';

const REALM = JSON.parse(
  readFileSync(new URL('../import/fixtures/keycloak-realm.json', import.meta.url), 'utf8'),
);

const personNumber = (number) => ({
  id: `imported-${number}`,
  email: `imported-${number}@example.com`,
  email_verified: true,
  username: `imported-${number}`,
  name: 'Ada',
  groups: 'staff',
  password_hash: HASH,
  totp_secret: SEED,
});

/** Each writes a file about a new person, with these edits. */
const FORMATS = {
  CSV(person, chosen) {
    const spoiled = spoil(person, chosen);
    return stringify([Object.keys(spoiled), Object.values(spoiled).map(textOf)]);
  },
  'JSON Lines': (person, chosen) => jsonOf(spoil({ ...person, groups: ['staff'] }, chosen)),
  Keycloak({ id, email, username }, chosen) {
    const user = REALM.users.find(({ credentials }) => credentials?.length > 1);
    return jsonOf(spoil({ realm: 'old', users: [{ ...user, id, email, username }] }, chosen));
  },
};

onBackends('A malformed import', (backend) => {
  let [server, people] = [undefined, 0];
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  async function verdictsOn(content) {
    const rows = await rowsOf(content).catch((error) => {
      if (error instanceof OperatorError) return [{ problem: error.message }];
      throw error;
    });
    const users = rows.filter(({ ok }) => ok).map(({ user }) => user);
    const verdicts = await must(importUsers(server.services, OPERATOR, users, { dryRun: false }));
    return [...verdicts, ...rows.filter(({ ok }) => !ok)];
  }

  for (const [format, write] of Object.entries(FORMATS)) {
    it(`of ${format} has each row taken, or refused with a short reason`, async () => {
      const [sound] = await verdictsOn(write(personNumber(++people), []));
      expect(sound.result).to.equal('imported');
      const property = fc.asyncProperty(edits, splices, async (chosen, cuts) => {
        const verdicts = await verdictsOn(spliced(write(personNumber(++people), chosen), cuts));
        expect(verdicts).not.to.be.empty;
        for (const { result = 'refused', problem } of verdicts) {
          if (result === 'refused') expect(problem).to.have.length.within(5, 2000);
        }
      });
      await fc.assert(property, batchOf(15));
    }).timeout(TIME_LIMIT);
  }
});
