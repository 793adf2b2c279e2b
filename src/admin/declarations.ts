import type { z } from 'zod';
import { clientSchema } from '../../config/client-schema.ts';
import { describeProblems } from '../../config/load.ts';
import { groupSchema } from '../../config/policy-schema.ts';
import { saveClient } from '../ceremonies/administration/clients.ts';
import { saveGroup } from '../ceremonies/administration/groups.ts';
import type { Services } from '../ceremonies/services.ts';
import { TRANSITIONS } from '../ceremonies/transitions/table.ts';
import { randomToken } from '../crypto/random.ts';
import type { Admin } from '../domain/caller.ts';
import { type ClientMetadata, PLAYGROUND_CLIENT_ID, usesSecret } from '../domain/client.ts';
import { OperatorError } from '../domain/faults.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import type { GroupPolicy } from '../domain/policy.ts';
import { refuseAccess } from '../domain/role.ts';

// Clients and groups are declared in the same words, and checked in the same way, whether they come
// from the settings file, the console, the API or the command line.

const invalid = (problem: string) => refuse('bad_value', 'declaration_invalid', { problem });

function parse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): Outcome<z.output<Schema>> {
  const parsed = schema.safeParse(input);
  return parsed.success
    ? accept(parsed.data)
    : invalid(describeProblems(schema, input, parsed.error).join('; '));
}

/** A secret is always ours to choose. It comes back only for a new client that uses one. */
export async function declareClient(
  services: Services,
  admin: Admin,
  fields: Record<string, unknown>,
  intent: 'create' | 'update',
  seen?: ClientMetadata,
): Promise<Outcome<{ metadata: ClientMetadata; secret?: string }>> {
  const refusal = refuseAccess(admin, TRANSITIONS['client.save']);
  if (refusal) return refusal;
  if (fields.client_secret !== undefined)
    return invalid('client_secret is generated, and cannot be given');
  const generated = usesSecret(fields) ? randomToken() : undefined;
  const parsed = parse(clientSchema, { ...fields, client_secret: generated });
  if (!parsed.ok) return parsed;
  const { client_secret: _, ...metadata } = parsed.value;
  if (intent === 'create' && metadata.client_id === PLAYGROUND_CLIENT_ID)
    return invalid('client_id is reserved');

  const { checkClients } = await import('../oidc/check-clients.ts');
  try {
    await checkClients(services.settings.issuer, [metadata]);
  } catch (error) {
    if (error instanceof OperatorError) return invalid(error.message);
    throw error;
  }
  const secret = intent === 'create' ? generated : undefined;
  const saved = await saveClient(
    services,
    admin,
    { ...metadata, client_secret: secret },
    intent,
    seen,
  );
  return saved.ok ? accept({ metadata, secret }) : saved;
}

export async function declareGroup(
  services: Services,
  admin: Admin,
  fields: Record<string, unknown>,
  seen: GroupPolicy | null,
): Promise<Outcome> {
  const refusal = refuseAccess(admin, TRANSITIONS['group.save']);
  if (refusal) return refusal;
  const group = parse(groupSchema, fields);
  return group.ok ? saveGroup(services, admin, group.value, seen) : group;
}
