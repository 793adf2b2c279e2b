export type Problem =
  | 'edited'
  | 'removed'
  | 'inserted'
  | 'reordered'
  /** It is in the chain, but a filtered listing or an export would leave it out. */
  | 'hidden'
  /** The chain stops short of a checkpoint. */
  | 'truncated'
  /** Each record is ours, but not all are from one history, as after a partial restore. */
  | 'diverged'
  | 'damaged_end'
  | 'bad_checkpoint';

export interface Finding {
  problem: Problem;
  position?: number;
  /** The last position, when the finding is about several. */
  through?: number;
  /** As the database has it, so it may be any text. */
  eventId?: string;
  /** One sentence, which names the place. */
  message: string;
}

const MAX_FINDINGS = 100;
const MAX_ID_LENGTH = 64;

const WORDS = {
  edited: 'has been edited',
  inserted: 'has been inserted',
  reordered: 'has been moved out of order',
  diverged: 'is from another history than the event before it',
};

export const span = (first: number, last: number) =>
  first === last ? `position ${first}` : `positions ${first} to ${last}`;

/** Collects what is wrong. An event is reported once, however many indexes it is met in. */
export function createFindings() {
  const list: Finding[] = [];

  function add(finding: Finding) {
    if (list.length < MAX_FINDINGS) list.push(finding);
  }

  return {
    list,
    add,
    isFull: () => list.length === MAX_FINDINGS,

    event(problem: keyof typeof WORDS, row: { id: unknown }, position?: number) {
      const text = typeof row.id === 'string' ? row.id : String(JSON.stringify(row.id));
      const eventId = text.slice(0, MAX_ID_LENGTH);
      if (list.some((finding) => finding.eventId === eventId)) return;
      const place = position === undefined ? '' : ` at position ${position}`;
      add({ problem, position, eventId, message: `Event ${eventId}${place} ${WORDS[problem]}.` });
    },

    /** Neighbours make one finding. */
    removed(through: number) {
      const last = list.at(-1);
      const joins = last?.problem === 'removed' && last.through === through - 1;
      const position = (joins ? list.pop()?.position : undefined) ?? through;
      const subject = joins ? 'events' : 'event';
      const message = `The ${subject} at ${span(position, through)} ${joins ? 'have' : 'has'} been removed.`;
      add({ problem: 'removed', position, through, message });
    },
  };
}

export type Findings = ReturnType<typeof createFindings>;
