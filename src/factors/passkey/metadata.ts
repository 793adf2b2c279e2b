import { decodeJwt } from 'jose';
import { z } from 'zod';

export interface Model {
  /** DER certificates, in base64. */
  roots: string[];
  revoked: boolean;
}

/**
 * The security notices of the FIDO Metadata Service. A later fix does not lift one: attestation
 * cannot tell us that this key has the fix.
 */
const DISTRUSTED = new Set([
  'REVOKED',
  'ATTESTATION_KEY_COMPROMISE',
  'USER_KEY_PHYSICAL_COMPROMISE',
  'USER_KEY_REMOTE_COMPROMISE',
  'USER_VERIFICATION_BYPASS',
]);

const payloadSchema = z.object({
  entries: z.array(
    z.object({
      aaguid: z.string().trim().toLowerCase().optional(),
      metadataStatement: z.object({ attestationRootCertificates: z.array(z.string()) }).optional(),
      statusReports: z.array(z.object({ status: z.string().trim().toUpperCase() })),
    }),
  ),
});

function payloadOf(text: string): unknown {
  if (text.startsWith('{')) return JSON.parse(text);
  try {
    return decodeJwt(text);
  } catch (cause) {
    throw new Error('it is neither a BLOB nor its JSON payload (Invalid JWT)', { cause });
  }
}

/**
 * Reads a BLOB, or its JSON payload, into models by AAGUID. Its signature is not checked: like a
 * file of roots, it is trusted because the operator put it there.
 */
export function parseMetadata(text: string): Map<string, Model> {
  const payload = payloadSchema.safeParse(payloadOf(text.trim()));
  if (!payload.success) {
    const [issue] = payload.error.issues;
    throw new Error(`at ${issue?.path.join('.')}: ${issue?.message}`);
  }

  const models = new Map<string, Model>();
  for (const { aaguid, metadataStatement, statusReports } of payload.data.entries) {
    if (!aaguid) continue;
    const reported = statusReports.some(({ status }) => DISTRUSTED.has(status));
    models.set(aaguid, {
      roots: metadataStatement?.attestationRootCertificates ?? [],
      revoked: reported || models.get(aaguid)?.revoked === true,
    });
  }
  return models;
}
