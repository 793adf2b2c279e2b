import type { X509Certificate } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { OperatorError } from '../../domain/faults.ts';
import { textOfFile } from '../../domain/file-text.ts';
import type { Instant } from '../../domain/time.ts';
import { reachesRoot, readCertificate } from './certificate-path.ts';
import type { Model } from './metadata.ts';

export interface TrustSources {
  /** Paths of PEM files. These roots may vouch for any model. */
  trustedRoots: string[];
  /** The path of a FIDO metadata BLOB. Its roots may vouch only for their own models. */
  metadataFile?: string;
}

export type TrustVerdict = 'trusted' | 'untrusted_attestation' | 'model_revoked';

export interface Trust {
  judge(path: unknown[], aaguid: string, now: Instant): TrustVerdict;
}

const MAX_FILE_MIB = 64;

export async function loadTrust({ trustedRoots, metadataFile }: TrustSources): Promise<Trust> {
  const roots = await loadRoots('attestation roots', trustedRoots);
  const models = metadataFile
    ? await load('FIDO metadata', metadataFile, (await import('./metadata.ts')).parseMetadata)
    : new Map<string, Model>();

  return {
    judge(path, aaguid, now) {
      const model = models.get(aaguid);
      if (model?.revoked) return 'model_revoked';
      const own = model?.roots.flatMap(
        (root) => readCertificate(Buffer.from(root, 'base64')) ?? [],
      );
      const trusted = reachesRoot(path, [...roots, ...(own ?? [])], now);
      return trusted ? 'trusted' : 'untrusted_attestation';
    },
  };
}

function parseRoots(text: string): X509Certificate[] {
  const [, ...blocks] = text.split('-----BEGIN CERTIFICATE-----');
  if (blocks.length === 0) throw new Error('it holds no PEM certificate');
  return blocks.map((block, index) => {
    // RFC 7468, section 2: white space is passed over, and OpenSSL would trip on some of it.
    const [, base64 = ''] = /^([^-]*)-----END CERTIFICATE-----/.exec(block) ?? [];
    const certificate = readCertificate(Buffer.from(base64, 'base64'));
    if (!certificate) throw new Error(`its PEM certificate ${index + 1} is damaged or cut short`);
    return certificate;
  });
}

/** `what` names the files in an error. */
export async function loadRoots(what: string, paths: string[]) {
  return (await Promise.all(paths.map((path) => load(what, path, parseRoots)))).flat();
}

export async function load<T>(what: string, path: string, parse: (text: string) => T): Promise<T> {
  try {
    const file = await stat(path);
    if (!file.isFile()) throw new Error('it is not a file');
    if (file.size > MAX_FILE_MIB * 2 ** 20) throw new Error(`it is over ${MAX_FILE_MIB} MiB`);
    return parse(textOfFile(await readFile(path)));
  } catch (cause) {
    const problem = cause instanceof Error ? cause.message : String(cause);
    throw new OperatorError(`Cannot read ${what} from ${path}: ${problem}`, { cause });
  }
}
