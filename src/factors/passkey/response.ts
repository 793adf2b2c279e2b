import { z } from 'zod';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';

/** Several times the size of a TPM attestation with its certificates. */
const MAX_RESPONSE_LENGTH = 32 * 1024;
const MAX_TRANSPORTS = 8;

export const badPasskey = (reason: string): Refusal => refuse('bad_passkey', reason);

/** Canonical only: a second spelling of a credential id would get past its uniqueness. */
const base64url = (maxBytes: number) =>
  z.string().refine((text) => {
    const bytes = Buffer.from(text, 'base64url');
    return bytes.length > 0 && bytes.length <= maxBytes && bytes.toString('base64url') === text;
  });

const clientDataSchema = z.object({
  type: z.string(),
  challenge: base64url(128),
  origin: z.string(),
  crossOrigin: z.boolean().optional(),
  topOrigin: z.string().optional(),
});

/** Hints that go back to browsers, which ignore those they do not know. */
const transports = z
  .array(z.string())
  .nullish()
  .transform((names) => names?.filter((name) => /^[a-z-]{1,32}$/.test(name)))
  .transform((names) => [...new Set(names)].slice(0, MAX_TRANSPORTS));

const clientDataJSON = base64url(4096);

const registrationSchema = z.object({
  clientDataJSON,
  attestationObject: base64url(MAX_RESPONSE_LENGTH),
  transports,
});

const assertionSchema = z.object({
  clientDataJSON,
  authenticatorData: base64url(4096),
  signature: base64url(1024),
  // Browsers report a missing handle in each of these ways.
  userHandle: base64url(64)
    .or(z.literal(''))
    .nullish()
    .transform((handle) => handle || undefined),
});

const envelopeSchema = z
  .object({
    type: z.literal('public-key'),
    id: base64url(1023),
    rawId: z.string(),
    response: z.unknown(),
  })
  .refine(({ id, rawId }) => id === rawId);

export type ClientData = z.infer<typeof clientDataSchema>;

/** Well-formed, and nothing more: every field is still the sender's word. */
interface Parsed<Response> {
  challenge: string;
  webauthnId: string;
  clientData: ClientData;
  response: Response;
}

export type ParsedRegistration = Parsed<z.infer<typeof registrationSchema>>;
export type ParsedAssertion = Parsed<z.infer<typeof assertionSchema>>;

export const parseRegistration = (json: string): Outcome<ParsedRegistration> =>
  parse(json, registrationSchema);

export const parseAssertion = (json: string): Outcome<ParsedAssertion> =>
  parse(json, assertionSchema);

function parse<Response extends { clientDataJSON: string }>(
  json: string,
  schema: z.ZodType<Response>,
): Outcome<Parsed<Response>> {
  if (json.length > MAX_RESPONSE_LENGTH) return badPasskey('response_too_large');
  const envelope = envelopeSchema.safeParse(fromJson(json)).data;
  const response = schema.safeParse(envelope?.response).data;
  if (!envelope || !response) return badPasskey('malformed_response');

  const text = new TextDecoder().decode(Buffer.from(response.clientDataJSON, 'base64url'));
  const clientData = clientDataSchema.safeParse(fromJson(text)).data;
  if (!clientData) return badPasskey('malformed_client_data');
  return accept({ challenge: clientData.challenge, webauthnId: envelope.id, clientData, response });
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
