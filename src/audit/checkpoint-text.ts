import { OperatorError } from '../domain/faults.ts';

const COMPACT_JWS = /^[\w-]{1,512}\.[\w-]{1,4096}\.[\w-]{1,512}$/;

function fieldIn(json: string): unknown {
  try {
    const parsed = JSON.parse(json);
    return parsed.jws ?? parsed.data.jws;
  } catch {
    return undefined;
  }
}

/** Takes an exported checkpoint, the body of an `audit.checkpoint` webhook, or the JWS alone. */
export function jwsIn(text: string): string {
  const trimmed = text.trim();
  const jws = trimmed.startsWith('{') ? fieldIn(trimmed) : trimmed;
  if (typeof jws === 'string' && COMPACT_JWS.test(jws)) return jws;
  throw new OperatorError('That is not a checkpoint. `gatehouse audit checkpoint` prints one.');
}
