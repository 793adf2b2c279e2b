import { populate, startWorld } from './world.ts';

// The other end of `apart.ts`. The empty settings restore defaults that tests cut down.

const server = await startWorld({
  passwords: { argon2: {} },
  timing: {},
  smtp_url: process.argv[2],
});
const commands = {
  populate: (people) => populate(server, people),
  memory: () => process.memoryUsage.rss(),
};

process.on('message', async ({ command, argument }) => {
  process.send({ result: await commands[command](argument) });
});
process.once('disconnect', () => server.stop());
process.send({ port: server.port, issuer: server.issuer, client: server.settings.clients[0] });
