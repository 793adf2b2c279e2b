import { findEvents } from '../../src/audit/query.ts';

async function eventsAfter(server, id = '', limit = Number.POSITIVE_INFINITY) {
  const found = [];
  for await (const event of findEvents(server.services.store, {})) {
    if (event.id <= id || found.unshift(event) === limit) break;
  }
  return found;
}

/** Runs `action`, and gives its result with the audit events that it caused, oldest first. */
export async function recording(server, action) {
  const [latest] = await eventsAfter(server, '', 1);
  const result = await action();
  const events = await eventsAfter(server, latest?.id);
  const ofType = (type) => events.filter(({ event_type }) => event_type === type);
  return {
    result,
    events,
    types: events.map(({ event_type }) => event_type),
    ofType,
    reasons: (type) => ofType(type).map(({ reason }) => reason),
  };
}

/** The same, with the mail that it caused too. */
export async function recordingMail(server, action) {
  await server.jobs.outbox.run();
  const earlier = server.smtp.received.length;
  const recorded = await recording(server, action);
  await server.jobs.outbox.run();
  return { ...recorded, mail: server.smtp.received.slice(earlier) };
}
