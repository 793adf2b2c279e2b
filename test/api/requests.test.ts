import { Validator } from '@seriousme/openapi-schema-validator';
import { expect } from 'chai';
import { MAX_BODY_BYTES } from '../../interactions/api/body.ts';
import { ENDPOINTS } from '../../src/admin/endpoints.ts';
import { Unavailable } from '../../src/domain/faults.ts';
import { sqlite, startServer } from '../support/server.ts';
import { apiCaller, operatorsCaller } from './caller.ts';

describe('Requests to the admin API', () => {
  let server;
  let api;
  before(async () => {
    server = await startServer(sqlite);
    api = await operatorsCaller(server);
    await server.addUser({ id: 'ada', email: 'ada@example.com' });
  });
  after(() => server.stop());

  const email = 'new@example.com';
  const huge = JSON.stringify({ email, name: 'x'.repeat(MAX_BODY_BYTES) });
  const latin1 = Buffer.from('{"email":"zoë@example.com"}', 'latin1');
  const app = { client_id: 'app', redirect_uris: ['https://app.example/cb'] };

  for (const [status, cause, ...request] of [
    [400, 'must be a JSON object', 'POST', '/users', '{"email":'],
    [400, 'must be a JSON object', 'POST', '/users', '[]'],
    [400, 'in UTF-8', 'POST', '/users', latin1],
    [413, `over ${MAX_BODY_BYTES} bytes`, 'POST', '/users', huge],
    [415, 'must be application/json', 'POST', '/users', 'a=b', { 'content-type': 'text/plain' }],
    [415, 'not compressed', 'POST', '/users', { email }, { 'content-encoding': 'gzip' }],
    [400, 'email: is required', 'POST', '/users'],
    [400, 'email: must be text', 'POST', '/users', { email: { $ne: null } }],
    [400, 'does not look like an email address', 'POST', '/users', { email: 'nobody' }],
    [400, 'the nearest valid name is groups', 'POST', '/users', { email, group: ['a'] }],
    [400, '__proto__: is not a field', 'POST', '/users', '{"email":"a@b.c","__proto__":{}}'],
    [400, 'belong in a JSON body', 'POST', '/signing-keys/rotate?at_once=true'],
    [400, 'takes no body', 'DELETE', '/sessions', { user: 'ada' }],
    [400, 'user: is not a field', 'DELETE', '/sessions?user=ada'],
    [400, 'is repeated', 'GET', '/users?search=a&search=b'],
    [400, 'is not a field', 'GET', '/users?search[$ne]=a'],
    [400, 'limit: must be at most 500', 'GET', '/users?limit=501'],
    [400, 'limit: must be a whole number', 'GET', '/users?limit=ten'],
    [400, 'cursor', 'GET', '/users?cursor=nonsense'],
    [400, 'cursor', 'GET', '/users?search=a&cursor=nonsense'],
    [400, 'cursor', 'GET', '/audit/events?cursor=nonsense'],
    [400, 'since: must be like', 'GET', '/audit/events?since=2030-01-31T09:00'],
    [400, 'earlier than until', 'GET', '/audit/export?since=2030-02-01&until=2030-01-01'],
    [400, 'differs from the one in the path', 'PUT', '/clients/other', app],
    [400, 'client_secret: is not a field', 'POST', '/clients', { ...app, client_secret: 'x' }],
    [400, 'redirect_uris', 'POST', '/clients', { client_id: 'app' }],
    [404, 'There is no such user.', 'GET', '/users/nobody'],
    [404, 'There is no such user.', 'GET', '/users/a%00%ff'],
    [404, 'no such operation', 'GET', '/user'],
    [405, 'takes HEAD, GET, POST', 'PATCH', '/users'],
    [409, 'exists already', 'POST', '/users', { email: 'Ada@example.com' }],
    [409, 'whose state is ACTIVE', 'POST', '/users/ada/reinstate'],
    [409, 'settings file', 'DELETE', '/clients/wiki'],
  ]) {
    it(`answers ${request[0]} ${request[1]} with ${status}, "${cause}"`, async () => {
      const reply = await api.send(...request);
      expect(reply.body.detail).to.include(cause);
      expect(reply.status).to.equal(status);
      expect(reply.headers.get('content-type')).to.equal('application/problem+json');
      expect(reply.body).to.include({ type: 'about:blank', status }).and.include.keys('title');
    });
  }

  it('says how to authenticate, and takes no token from a URL', async () => {
    const { headers, status } = await apiCaller(server).send('GET', '/users?access_token=x');
    expect([status, headers.get('www-authenticate')]).to.eql([401, 'Bearer']);
    const wrong = await apiCaller(server, 'x').call('listUsers');
    expect(wrong.headers.get('www-authenticate')).to.equal('Bearer error="invalid_token"');
  });

  for (const [status, fault] of [
    [503, new Unavailable('private words')],
    [500, new Error('private words')],
  ]) {
    it(`turns ${fault.name} into a ${status} that only the log explains`, async () => {
      const { store } = server.services;
      const { get } = store;
      const logged = server.logs.length;
      store.get = (kind, id) => (kind === 'apiKey' ? Promise.reject(fault) : get(kind, id));
      const reply = await api.call('listUsers').finally(() => Object.assign(store, { get }));
      expect(reply.body.status).to.equal(status);
      expect(reply.text).not.to.include('private words');
      expect(server.logs.slice(logged).join()).to.include('private words');
    });
  }

  it('publishes a valid OpenAPI 3.1 document of every route', async () => {
    const { body: document } = await apiCaller(server).send('GET', '/openapi.json');
    const validator = new Validator();
    expect(await validator.validate(document)).to.eql({ valid: true });
    expect(validator.version).to.equal('3.1');

    const { paths, servers } = validator.resolveRefs();
    expect(servers).to.eql([{ url: `${server.issuer}/api/v1` }]);
    for (const { id, path, method, inPath } of ENDPOINTS) {
      const { operationId, parameters } = paths[path][method.toLowerCase()];
      const required = parameters.filter((one) => one.in === 'path' && one.required);
      expect([operationId, required.map(({ name }) => name)]).to.eql([id, inPath]);
    }
    const { schema } = paths['/users'].get.responses[200].content['application/json'];
    const [ada] = (await api.must('listUsers')).items;
    expect(schema.properties.items.items.properties).to.include.keys(Object.keys(ada));
  });
});
