import { expect } from 'chai';
import { routerWith } from '../../../interactions/http/router.ts';

describe('The router', () => {
  const nothing = () => {};

  it('tells a wrong method from a wrong path', () => {
    const router = routerWith((it) => it.get('/a/:id', nothing).post('/a/b', nothing));
    const paths = (routes) => routes.map(({ path }) => path);
    expect(paths(router.match('/a/b', 'POST').pathAndMethod)).to.eql(['/a/b']);
    expect(router.match('/a/b', 'PUT')).to.include({ route: false });
    expect(paths(router.match('/a/b', 'PUT').path)).to.eql(['/a/:id', '/a/b']);
    for (const path of ['/A/b', '/b/a', '//a/b', ''])
      expect(router.match(path, 'GET').path).to.eql([]);
  });

  it('refuses a route that its index could not find, and so would silently skip', () => {
    for (const declare of [
      (it) => it.get('/:first/b', nothing),
      (it) => it.get(/a/i, nothing),
      (it) => it.use('/a', nothing),
    ]) {
      expect(() => routerWith(declare)).to.throw('needs a method and a fixed first segment');
    }
  });
});
