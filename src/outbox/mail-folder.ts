import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Log } from '../domain/log.ts';
import { envelope, type MailTransport, type Sender } from './smtp.ts';

const mailFolder = (dataDir: string) => join(dataDir, 'mail');

/** Trial mode's stand-in for a mail server. File names sort by time. */
export function folderTransport(dataDir: string, from: Sender, log: Log): MailTransport {
  return async (mail, messageId) => {
    const { createTransport } = await import('nodemailer');
    const composer = createTransport({ streamTransport: true, buffer: true });
    const { message } = await composer.sendMail(envelope(from, mail, messageId));
    const file = join(mailFolder(dataDir), `${messageId}.eml`);
    await mkdir(mailFolder(dataDir), { recursive: true, mode: 0o700 });
    await writeFile(`${file}.part`, message, { mode: 0o600 });
    await rename(`${file}.part`, file);
    log.info({ file }, 'Wrote a mail. Read it with: npx --no gatehouse mail last');
  };
}

/** The mail in the folder, newest first. */
export async function* readMailFolder(dataDir: string) {
  const { default: PostalMime } = await import('postal-mime');
  const names = await readdir(mailFolder(dataDir)).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw error;
  });
  for (const name of names
    .filter((entry) => entry.endsWith('.eml'))
    .sort()
    .reverse()) {
    const file = join(mailFolder(dataDir), name);
    const { to, date, subject, text } = await PostalMime.parse(await readFile(file));
    yield { file, to: to?.[0]?.address, date, subject, text };
  }
}
