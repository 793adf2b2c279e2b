import { randomInt } from 'node:crypto';
import { calculateJwkThumbprint, compactVerify, EmbeddedJWK } from 'jose';
import { z } from 'zod';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';

const statementSchema = z.object({
  aud: z.string(),
  sub: z.string().max(255),
  act: z.enum(['enrol', 'list', 'approve', 'disown']),
  /** Chosen by us: a sealed time for `enrol` and `list`, and otherwise the request's id. */
  nonce: z.string().max(256),
  number: z.string().max(16).optional(),
});

type Claims = z.output<typeof statementSchema>;

/** What a browser has signed, and with which key. Whose key that is, is the caller's to check. */
export type Statement = Claims & { thumbprint: string };

export const newMatchingNumber = () => String(randomInt(10, 100));

/** A compact JWS that carries its own public key, as a DPoP proof does. */
export async function verifyStatement(
  jws: string,
  expected: { issuer: string; act: Claims['act'] },
): Promise<Outcome<Statement>> {
  let claims: Claims;
  let thumbprint: string;
  try {
    const signed = await compactVerify(jws, EmbeddedJWK, { algorithms: ['ES256'] });
    claims = statementSchema.parse(JSON.parse(Buffer.from(signed.payload).toString()));
    thumbprint = await calculateJwkThumbprint(signed.protectedHeader.jwk ?? {});
  } catch {
    return refuse('bad_approver', 'statement_invalid');
  }
  if (claims.aud !== expected.issuer) return refuse('bad_approver', 'statement_for_another_site');
  if (claims.act !== expected.act) return refuse('bad_approver', 'statement_for_another_act');
  return accept({ ...claims, thumbprint });
}
