import { fork } from 'node:child_process';
import { once } from 'node:events';
import { httpBrowser } from '../../test/support/browser.ts';
import { startSmtp } from '../../test/support/mailbox.ts';
import { relyingParty } from '../../test/support/relying-party.ts';

/** Runs a scenario against a server in its own process, so that time and memory are the server's. */
export async function apart(scenario) {
  const smtp = await startSmtp();
  const child = fork(new URL('server-process.ts', import.meta.url), [smtp.url]);
  const exited = once(child, 'exit');
  const died = exited.then(([code]) => [{ fault: `The server ended with code ${code}` }]);

  async function nextMessage() {
    const [message] = await Promise.race([once(child, 'message'), died]);
    if (message.fault) throw new Error(message.fault);
    return message;
  }

  try {
    const { port, issuer, client } = await nextMessage();
    const server = {
      port,
      issuer,
      browser: (options = {}) => httpBrowser(server, options),
      app: () => relyingParty(server, client),
      /** One at a time. */
      async ask(command, argument = undefined) {
        child.send({ command, argument });
        return (await nextMessage()).result;
      },
    };
    return await scenario(server);
  } finally {
    if (child.connected) child.disconnect();
    await exited;
    await smtp.close();
  }
}
