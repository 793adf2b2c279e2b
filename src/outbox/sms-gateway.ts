import { SECOND } from '../domain/time.ts';

interface Gateway {
  url: string;
  authorization?: string;
  encoding: 'json' | 'form';
  body: Record<string, string>;
}

export async function sendSms(gateway: Gateway, to: string, text: string): Promise<void> {
  const { url, authorization, encoding, body } = gateway;
  const filled = (value: string) => (value === '{to}' ? to : value === '{text}' ? text : value);
  const fields = Object.fromEntries(
    Object.entries(body).map(([name, value]) => [name, filled(value)]),
  );
  const json = encoding === 'json';
  const reply = await fetch(url, {
    method: 'POST',
    headers: {
      'content-type': json ? 'application/json' : 'application/x-www-form-urlencoded',
      ...(authorization && { authorization }),
    },
    body: json ? JSON.stringify(fields) : new URLSearchParams(fields),
    redirect: 'manual',
    signal: AbortSignal.timeout(10 * SECOND),
  });
  await reply.body?.cancel();
  if (!reply.ok) throw new Error(`The SMS gateway answered ${reply.status}`);
}
