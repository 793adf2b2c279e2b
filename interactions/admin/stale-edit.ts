import { refuseOutdated } from '../../src/ceremonies/administration/outdated.ts';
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

/** Covers the time until this request read the values. From there on, the ceremony does. */
export const refuseStaleEdit = (front: Front, ctx: WebContext, sheet: Sheet) =>
  sheet.edits && refuseOutdated(queryValue(ctx, 'seen') || undefined, versionOf(front, sheet));
