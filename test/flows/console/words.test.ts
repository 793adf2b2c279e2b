import { expect } from 'chai';
import { LEVELS } from '../../../src/domain/assurance.ts';
import { AUTH_METHODS, GRANT_TYPES } from '../../../src/domain/client.ts';
import { REQUEST_KINDS } from '../../../src/domain/recovery-request.ts';
import { DELEGABLE, ROLES } from '../../../src/domain/role.ts';
import { createViews } from '../../../views/views.ts';

describe('The console’s catalogue', () => {
  it('words every value of the lists that its pages show', () => {
    const { has } = createViews({ issuer: 'https://id.example.com', brand: 'Example' });
    const lists = {
      auth_method: AUTH_METHODS,
      grant: GRANT_TYPES,
      level: LEVELS,
      permission: DELEGABLE,
      request_kind: REQUEST_KINDS,
      request_kind_about: REQUEST_KINDS,
      role: ROLES,
    };
    const keys = Object.entries(lists).flatMap(([list, values]) =>
      values.map((value) => `admin.${list}.${value}`),
    );
    expect(keys.filter((key) => !has(key))).to.eql([]);
  });
});
