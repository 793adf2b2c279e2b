import { readFileSync } from 'node:fs';
import { RECOVERY } from '../src/ceremonies/transitions/recovery.ts';
import { TRANSITIONS } from '../src/ceremonies/transitions/table.ts';
import type { Transition } from '../src/ceremonies/transitions/transition.ts';
import type { EventType } from '../src/domain/events.ts';
import { code, table } from './settings-cells.ts';

const MARKER = '<!-- The rest of this page is written by `npm run generate`. -->\n';

const ALL: [string, Transition][] = Object.entries(TRANSITIONS);

/** The transitions that can emit an event. Any proof can end a sign-in, so those go by one name. */
function emitting(event: EventType, wanted: (row: Transition) => boolean = () => true): string {
  const names = ALL.filter(([, row]) => row.events.success.includes(event) && wanted(row)).map(
    ([name]) => (name in RECOVERY ? name : `${name.split('.')[0]}.*`),
  );
  if (names.length === 0) throw new Error(`No transition emits ${event}`);
  return [...new Set(names)].join(', ');
}

const waitsAtOnce = ({ coolingOff }: Transition) => coolingOff === 'starts';

/** Sign-up and set-up end in a sign-in too, but make an account that has nothing to cancel. */
const actsOnExisting = ({ changes }: Transition) =>
  changes !== 'no account' && !changes.from.includes('absent');

const diagram = () => `\`\`\`mermaid
stateDiagram-v2
  state pending {
    [*] --> awaiting_notice: ${emitting('auth.recovery.started', waitsAtOnce)}
    [*] --> awaiting_approval: ${emitting('auth.recovery.started', (row) => !waitsAtOnce(row))}
    awaiting_notice --> cooling_off: ${emitting('auth.recovery.cooling_off')}
    awaiting_approval --> cooling_off: ${emitting('auth.recovery.approved')}
    cooling_off --> ready: ${emitting('auth.recovery.ready')}
  }
  ready --> completed: ${emitting('auth.recovery.completed')}
  pending --> cancelled: ${emitting('auth.recovery.cancelled', actsOnExisting)}
  pending --> denied: ${emitting('auth.recovery.denied')}
  pending --> lapsed: ${emitting('auth.recovery.lapsed')}
\`\`\``;

function told({ notifies }: Transition): string {
  if (typeof notifies === 'string') return notifies;
  const parties = [
    'ownerOf' in notifies && 'owner',
    'administratorsOf' in notifies && `administrators, of ${code(notifies.administratorsOf)}`,
  ];
  return parties.filter(Boolean).join('; ');
}

const transitions = () =>
  table(
    ['Transition', 'Started by', 'Proof', 'Notifies', 'Cooling-off'],
    Object.entries<Transition>(RECOVERY).map(([name, row]) => [
      code(name),
      'permission' in row ? code(row.permission) : row.startedBy,
      row.proof,
      told(row),
      row.coolingOff,
    ]),
  );

/** The page as it is written, down to the marker, and then what the table of transitions says. */
export function recoveryReference(): string {
  const [prose] = readFileSync(new URL('../docs/recovery.md', import.meta.url), 'utf8').split(
    MARKER,
  );
  return `${prose}${MARKER}
## The life of a request

${diagram()}

## Transitions

${transitions()}
`;
}
