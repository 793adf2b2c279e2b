import { refuse } from '../../src/domain/outcome.ts';
import { queryValue } from '../http/forms.ts';
import type { Front, WebContext } from '../site.ts';
import type { Sheet } from './sheet.ts';

// A form that edits sends back every field, so it would undo whatever was changed while it was
// open. Its address names the values that it was opened with, and so keeps them through a step-up.

const versionOf = ({ services }: Front, { values }: Sheet) =>
  services.keyring.digest('form', `values:${JSON.stringify(values)}`).slice(0, 16);

export const editAction = (front: Front, ctx: WebContext, sheet: Sheet) =>
  `${ctx.path}?${new URLSearchParams({ seen: queryValue(ctx, 'seen') ?? versionOf(front, sheet) })}`;

/** A draft goes back only to the form that it was typed into, never to one opened since. */
export const formAddress = (ctx: WebContext) => ctx.path + (queryValue(ctx, 'seen') ?? '');

export function refuseStaleEdit(front: Front, ctx: WebContext, sheet: Sheet) {
  const seen = sheet.edits && queryValue(ctx, 'seen');
  const problem = 'it was changed after this form was opened. Cancel, and edit it again';
  return seen && seen !== versionOf(front, sheet)
    ? refuse('bad_value', 'changed_meanwhile', { problem })
    : undefined;
}
