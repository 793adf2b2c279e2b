import { derive } from '../../../config/derive.ts';
import { settingsSchema } from '../../../config/schema.ts';
import { childOf, leavesOf, type Shape, shapeOf, valueAt } from '../../../config/shape.ts';
import { listBreakGlass } from '../../ceremonies/administration/break-glass.ts';
import { listExceptions } from '../../ceremonies/administration/user-queries.ts';
import { servingAdministrators } from '../../ceremonies/roster.ts';
import type { Services } from '../../ceremonies/services.ts';
import { scan } from '../../storage/scan.ts';
import { must, OPERATOR } from '../context.ts';
import { printable, yesOrNo } from '../output.ts';
import { dayOf, written } from './finding.ts';

/** Each decision, with the sections of the settings that make it. None of them holds a secret. */
const DECISIONS = {
  'How sure a sign-in must be': ['tiers', 'assurance'],
  'Which passwords and passkeys are accepted': ['passwords', 'passkeys'],
  'How an account is recovered': ['recovery', 'links'],
  'How long tokens and keys last': ['tokens', 'signing_keys'],
  'How administrators are constrained': ['administration'],
  'How guessing and risk are met': ['risk', 'campaigns', 'limits'],
  'What is recorded': ['audit'],
};

/** Names and reasons are anybody's text, and must not become links, HTML or cells. */
const plain = (text: string) => printable(text).replace(/[\\`*_[\]<>|&~]/g, '\\$&');

function table(header: string[], rows: string[][]): string {
  if (rows.length === 0) return 'None.';
  const lines = [header, header.map(() => '---'), ...rows];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const isDuration = (shape: Shape) => /^\d+[smhd]$/.test(String(shape.default));

function shown(value: unknown, shape: Shape, name: string): string {
  if (value === undefined) return 'unset';
  // A URL may hold a key.
  if (name.endsWith('url')) return 'set';
  if (typeof value === 'number' && isDuration(shape)) return written(value);
  if (typeof value !== 'object' || value === null) return plain(String(value));
  return Object.keys(value).length > 0 ? plain(JSON.stringify(value)) : 'none';
}

function decided({ settings }: Services) {
  const root = shapeOf(settingsSchema);
  const defaults = derive(settingsSchema.parse({ issuer: settings.issuer }));
  return Object.entries(DECISIONS).map(([title, sections]) => ({
    title,
    settings: sections
      .flatMap((section) => leavesOf(childOf(root, section) ?? {}, [section]))
      .map(({ path, shape }) => {
        const name = path.join('.');
        return {
          name: `\`${name}\``,
          value: shown(valueAt(settings, path), shape, name),
          usual: shown(valueAt(defaults, path), shape, name),
          meaning: shape.description ?? '',
        };
      }),
  }));
}

async function appRows({ store }: Services) {
  const rows = [];
  for await (const { metadata } of scan(store, 'client', 'byId')) {
    const { client_id, minimum_acr, require_pkce, first_party, allowed_groups } = metadata;
    const open = plain(allowed_groups?.join(', ') ?? 'everybody');
    rows.push([plain(client_id), minimum_acr, yesOrNo(require_pkce), yesOrNo(!first_party), open]);
  }
  return rows;
}

/** The policy in force, from the settings and the database together, in Markdown. */
export async function decisionRecord(services: Services): Promise<string> {
  const { settings, policy, clock } = services;
  const decisions = decided(services);
  const exceptions = await must(listExceptions(services, OPERATOR));
  const breakGlass = await must(listBreakGlass(services, OPERATOR));
  return [
    `# Authentication policy of ${plain(settings.issuer)}`,
    `Status: in force on ${dayOf(clock.now())}. Read from this node's settings and the database by \`gatehouse doctor --policy\`.`,
    '## Context',
    [
      `- Sign-up: ${settings.signup}`,
      `- Mail server: ${yesOrNo(settings.smtp_url !== undefined)}`,
      `- Administrators: ${(await servingAdministrators(services)).length}`,
      `- Unused break-glass accounts: ${breakGlass.filter(({ usedAt }) => !usedAt).length}`,
    ].join('\n'),
    'Levels rise from `aal1` (one factor) through `aal2` (two) and `phr` (a passkey that resists phishing) to `phrh` (an attested, device-bound key). A sign-in needs the highest that its tier, groups, app, request and risk ask for.',
    '## Departures from the defaults',
    table(
      ['Setting', 'Value', 'Default'],
      decisions
        .flatMap((decision) => decision.settings)
        .filter(({ value, usual }) => value !== usual)
        .map(({ name, value, usual }) => [name, value, usual]),
    ),
    '## Exceptions',
    table(
      ['Account', 'Level', 'Until', 'Granted by', 'Reason'],
      exceptions
        .filter(({ active }) => active)
        .map((one) =>
          [one.label, one.level, dayOf(one.until), one.grantedBy.label, one.reason].map(plain),
        ),
    ),
    '## Groups',
    table(
      ['Group', 'Privileged', 'Minimum level', 'Grace'],
      policy.groups.map((group) => [
        plain(group.name),
        yesOrNo(group.privileged),
        group.minimum_acr,
        written(group.enrolment_grace),
      ]),
    ),
    '## Apps',
    table(['Client', 'Minimum level', 'PKCE', 'Consent', 'Open to'], await appRows(services)),
    ...decisions.flatMap(({ title, settings: rows }) => [
      `## Decision: ${title.toLowerCase()}`,
      table(
        ['Setting', 'Value', 'Meaning'],
        rows.map(({ name, value, meaning }) => [name, value, meaning]),
      ),
    ]),
  ].join('\n\n');
}
