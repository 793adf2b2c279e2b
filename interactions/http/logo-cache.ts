import type { Log } from '../../src/domain/log.ts';
import { type Clock, HOUR, type Instant, SECOND } from '../../src/domain/time.ts';

const MAX_BYTES = 256 * 1024;
const MAX_LOGOS = 200;
const IMAGE = /^image\/(svg\+xml|png|jpeg|webp|gif)/;

interface Logo {
  type: string;
  content: Buffer;
}

async function download(address: string): Promise<Logo> {
  const reply = await fetch(address, {
    redirect: 'error',
    signal: AbortSignal.timeout(5 * SECOND),
  });
  const type = IMAGE.exec(reply.headers.get('content-type') ?? '')?.[0];
  if (!reply.ok || !reply.body || !type) {
    await reply.body?.cancel();
    throw new Error(`It answered ${reply.status}, with no image`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of reply.body) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(`It is larger than ${MAX_BYTES} bytes`);
    chunks.push(chunk);
  }
  return { type, content: Buffer.concat(chunks) };
}

/** Asks for each logo at most once an hour, whether or not that worked. */
export function createLogoCache(clock: Clock, log: Log) {
  const kept = new Map<string, { logo: Promise<Logo | undefined>; until: Instant }>();

  return (address: string): Promise<Logo | undefined> => {
    const known = kept.get(address);
    if (known && clock.now() < known.until) return known.logo;
    if (kept.size >= MAX_LOGOS) kept.clear();
    const logo = download(address).catch((err) => {
      log.warn({ err }, "A client's logo_uri could not be loaded");
      return undefined;
    });
    kept.set(address, { logo, until: clock.now() + HOUR });
    return logo;
  };
}
