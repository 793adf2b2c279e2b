import { DAY, HOUR, MINUTE } from '../../src/domain/time.ts';
import { browserAt, sameDevice } from '../../test/support/defence.ts';
import { figure, percent } from './figures.ts';
import { inWorld, populate } from './world.ts';

const [IN_OFFICE, AT_HOME, DAYS] = [500, 250, 5];
const OFFICE = '192.0.2.1';
const CHANCES = { traveller: 0.1, newDevice: 0.05, mobileNetwork: 0.1, typo: 0.1 };

/** The first hexadecimal digit that the fixture databases give each place. */
const [LONDON, SYDNEY, PARIS, LEEDS] = [1, 2, 3, 4];
const addressIn = (place, n) => `2001:db8:${(place * 0x1000 + n).toString(16)}::1`;

function newPeople(random) {
  const password = random.word();
  return Array.from({ length: IN_OFFICE + AT_HOME }, (_, n) => ({
    n,
    email: `person-${n}@example.com`,
    password,
    usual: n < IN_OFFICE ? OFFICE : addressIn(LONDON, n),
    trip: random.chance(CHANCES.traveller) && {
      from: 1 + random.below(DAYS - 1),
      to: random.chance(0.5) ? PARIS : SYDNEY,
    },
  }));
}

function whereIs({ n, usual, trip }, day, random) {
  if (trip && day >= trip.from && day < trip.from + 2) return addressIn(trip.to, n);
  return usual !== OFFICE && random.chance(CHANCES.mobileNetwork) ? addressIn(LEEDS, n) : usual;
}

/** One sign-in to the app, typos included. A proof of work counts as an extra step. */
async function signIn(app, person, random) {
  const { email: username, password, browser } = person;
  let { page } = await app.start(browser);
  while (random.chance(CHANCES.typo))
    page = await page.submit({ username, password: random.word() });
  if (page.html.includes('data-puzzle')) return 'extra';
  page = await page.submit({ username, password });
  if (page.query.code) return 'plain';
  return page.title === 'Confirm that it is you' ? 'extra' : 'refused';
}

/** Everybody signs in within the same half hour each morning, with nothing but a password. */
export const ordinaryWeek = (random) =>
  inWorld(async (server) => {
    const [people, app] = [newPeople(random), await server.app()];
    await populate(server, people);
    const visits = [];
    for (let day = 0; day < DAYS; day++) {
      for (const person of random.shuffled(people)) {
        const from = whereIs(person, day, random);
        const fresh = day === 0 || random.chance(CHANCES.newDevice);
        person.browser = fresh
          ? browserAt(server, from)
          : await sameDevice({ ...person, server }, from);
        visits.push({ day, from, result: await signIn(app, person, random) });
        server.clock.advance(Math.floor((30 * MINUTE) / people.length));
      }
      server.clock.advance(DAY - HOUR / 2);
    }

    // A first sign-in has no history to differ from, and would flatter the share.
    const later = visits.filter(({ day }) => day > 0);
    const count = (among, wanted) => among.filter(({ result }) => result === wanted).length;
    const [extra, refused] = [count(later, 'extra'), count(visits, 'refused')];
    const abroad = later.filter(
      ({ from }) => server.services.network.locate(from).country !== 'GB',
    );
    return [
      figure('Sign-ins', visits.length),
      figure('From the office address', visits.filter(({ from }) => from === OFFICE).length),
      figure('Extra steps abroad', `${count(abroad, 'extra')} of ${abroad.length}`),
      figure('Extra steps on the first day', count(visits, 'extra') - extra),
      figure(
        'Extra steps after the first day (under 2%)',
        `${extra} of ${later.length}, ${percent(extra / later.length)}`,
        extra / later.length < 0.02,
      ),
      figure('Refused (none)', refused, refused === 0),
    ];
  });
