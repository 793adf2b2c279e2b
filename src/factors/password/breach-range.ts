import { readCapped } from '../../domain/capped-read.ts';
import { type Duration, SECOND } from '../../domain/time.ts';

const PREFIX_LENGTH = 5;
/** A padded reply of the public service is about a tenth of this. */
const MAX_REPLY_BYTES = 1024 * 1024;
const LINE = /^([0-9A-F]{35}):(\d+)$/;

/** Asks a k-anonymity service, which learns 20 bits of the hash. Throws if it gives no answer. */
export async function inBreachRange(
  url: string,
  sha1: string,
  timeout: Duration = 3 * SECOND,
): Promise<boolean> {
  const response = await fetch(`${url}${sha1.slice(0, PREFIX_LENGTH)}`, {
    // Without padding, the size of the encrypted reply would tell an observer the prefix.
    headers: { 'Add-Padding': 'true', 'User-Agent': 'Gatehouse' },
    redirect: 'manual',
    signal: AbortSignal.timeout(timeout),
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`it answered with status ${response.status}`);
  }

  const reply = await readCapped(response.body, MAX_REPLY_BYTES);
  if (!reply) throw new Error(`its reply is over ${MAX_REPLY_BYTES} bytes`);
  const lines = reply.toString('latin1').toUpperCase().match(/\S+/g) ?? [];
  return lines.some((line) => {
    const [, suffix, count] = LINE.exec(line) ?? [];
    if (!suffix) throw new Error('its reply is not a list of `suffix:count` lines');
    return suffix === sha1.slice(PREFIX_LENGTH) && Number(count) > 0;
  });
}
