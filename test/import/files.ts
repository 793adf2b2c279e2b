import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { OperatorError } from '../../src/domain/faults.ts';
import { readUsers } from '../../src/import/read.ts';

export const HASH =
  '$argon2id$v=19$m=7168,t=5,p=1$viUZZIHH6eeNgnc3fYSUqg$jFHPH1nLHM5Mo73qdpRnWtrwdDlD7DiY1LDS9BEa8Zc';
export const SEED = 'JB3VEV3WMF4GSRSMKNBGO3LDPJRDAMDD';

export async function rowsOfFile(file, options?) {
  const rows = [];
  for await (const row of readUsers(file, options)) rows.push(row);
  return rows;
}

export async function rowsOf(content, options?) {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-import-'));
  try {
    writeFileSync(join(folder, 'users'), content);
    return await rowsOfFile(join(folder, 'users'), options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Each row as its line and either its address or its problem. */
export const outlineOf = async (content, options?) =>
  (await rowsOf(content, options)).map((row) => `${row.line} ${row.user?.email ?? row.problem}`);

export async function faultOf(reading) {
  const fault = await reading.catch((error) => error);
  expect(fault).to.be.instanceOf(OperatorError);
  return fault.message;
}
