import type { IncomingMessage } from 'node:http';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';

/** Stops reading at the limit, whatever length was announced. The rest is the caller's to drop. */
export async function readJson(
  message: IncomingMessage,
  maxBytes: number,
): Promise<Outcome<unknown>> {
  const unusable = (reason: string, problem: string) => refuse('bad_value', reason, { problem });
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of message.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > maxBytes)
        return unusable('too_large', `the body is larger than ${maxBytes} bytes`);
      chunks.push(chunk);
    }
  } catch {
    return unusable('cut_short', 'the body did not arrive in full');
  }
  try {
    return accept(
      JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks))),
    );
  } catch {
    return unusable('not_json', 'the body is not JSON');
  }
}
