import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { TRANSITIONS } from '../../src/ceremonies/transitions/table.ts';
import { LEVELS } from '../../src/domain/assurance.ts';
import { CREDENTIAL_ACTIONS } from '../../src/domain/credential-action.ts';
import { EVENT_TYPES } from '../../src/domain/events.ts';
import { createViews } from '../../views/views.ts';

const ROOT = join(import.meta.dirname, '../..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const sources = (folder, extension) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => read(join(folder, name)))
    .join('\n');

function found(text, pattern) {
  const names = [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
  expect(names, String(pattern)).not.to.be.empty;
  return names;
}

/** The strings in a declaration, for lists that a module does not export as a value. */
const declared = (path, start) => found(read(path).split(start)[1].split(';\n')[0], /'([\w.]+)'/g);

/** They name no account, so no owner's activity lists them. */
const OWNERLESS = [
  /^(admin|api_key|audit|break_glass|client|defence|group|keys|outbox|workload)\./,
  /^(account\.sign_up\.failed|auth\.session\.revoked_everyone)$/,
];

describe('The message catalogue', () => {
  const views = createViews({ issuer: 'https://id.example.com', brand: 'Example' });
  const expectMessages = (keys) => expect(keys.filter((key) => !views.has(key))).to.deep.equal([]);

  it('explains every refusal', () => {
    const codes = declared('src/domain/outcome.ts', 'type RefusalCode =');
    expect(codes).to.include('throttled');
    expectMessages(codes.map((code) => `refusal.${code}`));
  });

  it('explains every request that is rejected', () => {
    const problems = found(sources('interactions', '.ts'), /new Rejection\(\s*\d+,\s*'(\w+)'/g);
    expectMessages(problems.map((problem) => `problem.${problem}`));
  });

  it('words every event that the activity page lists', () => {
    const routine = declared('src/ceremonies/account/overview.ts', 'const ROUTINE');
    const listed = EVENT_TYPES.filter(
      (type) => !routine.includes(type) && !OWNERLESS.some((pattern) => pattern.test(type)),
    );
    expectMessages(listed.map((type) => `event.${type}`));
  });

  it('words the event that leads each security notice', () => {
    const notifying = Object.values(TRANSITIONS).filter(({ notifies }) => notifies === 'owner');
    expectMessages(notifying.map(({ events }) => `event.${events.success[0]}`));
  });

  it('words every level, and every action on a credential', () => {
    expectMessages(LEVELS.flatMap((level) => [`level.${level}`, `unmet.${level}`]));
    expectMessages(
      Object.keys(CREDENTIAL_ACTIONS).flatMap((action) => [
        `done.${action}`,
        ...['title', 'lead', 'action'].map((part) => `confirm.${action}.${part}`),
      ]),
    );
  });

  it('has every message that a template or a route names', () => {
    const code = [
      sources('views', '.ejs'),
      sources('views', '.ts'),
      sources('interactions', '.ts'),
    ];
    expectMessages(found(code.join('\n'), /\b(?:t|rich)\(\s*'([\w.]+)'/g));
  });

  it('is the only source of words in a template, but for commands and the names of claims', () => {
    const words = sources('views', '.ejs')
      .replace(/<%.*?%>/gs, '')
      .replace(/<(code|style)\b.*?<\/\1>|<[^>]*>/gs, ' ')
      .match(/[\p{L}_]{2,}/gu);
    expect(words).to.eql(['acr', 'amr', 'auth_time']);
  });

  it('lets the browser put a date in a sentence into local time', () => {
    const date = views.time(Date.UTC(2030, 0, 15, 9, 30));
    expect(views.rich('offer.required_soon', { date })).to.match(
      /<time datetime="2030-01-15T09:30:00.000Z">Jan 15, 2030, 9:30\sAM UTC<\/time>/,
    );
    expect(views.rich('offer.required_soon', { date: { html: '<i>' } })).not.to.contain('<i>');
    expect(sources('views', '.ejs')).not.to.contain('dateTime(');
  });

  it('keeps markup and braces in a value as text', () => {
    expect(views.rich('sign_in.to_app', { app: '<i>{brand}</i>' })).to.equal(
      'to continue to <strong>&lt;i&gt;{brand}&lt;/i&gt;</strong>',
    );
  });
});
