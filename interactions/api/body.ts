import { readCapped } from '../../src/domain/capped-read.ts';
import type { WebContext } from '../site.ts';
import { sendProblem } from './problems.ts';

export const MAX_BODY_BYTES = 256 * 1024;

async function readBytes({ req }: WebContext): Promise<Buffer | undefined> {
  const bytes = await readCapped(req.iterator({ destroyOnReturn: false }), MAX_BODY_BYTES);
  req.resume();
  return bytes;
}

function parseObject(bytes: Buffer): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The fields of the body, or nothing once a problem has been sent. No body is no fields. */
export async function readJson(ctx: WebContext): Promise<Record<string, unknown> | undefined> {
  const reject = (status: number, code: string, detail: string) =>
    void sendProblem(ctx, { status, code, detail });

  const bytes = await readBytes(ctx).catch(() => 'cut short' as const);
  if (bytes === 'cut short') return reject(400, 'bad_json', 'The body was cut short.');
  if (!bytes) return reject(413, 'too_large', `The body is over ${MAX_BODY_BYTES} bytes.`);
  if (bytes.length === 0) return {};
  if (!ctx.is('application/json') || ctx.get('content-encoding')) {
    return reject(415, 'not_json', 'The body must be application/json, and not compressed.');
  }
  return parseObject(bytes) ?? reject(400, 'bad_json', 'The body must be a JSON object, in UTF-8.');
}
