import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { faultOf, HASH, outlineOf, rowsOf, rowsOfFile, SEED } from './files.ts';

const HEADER = 'email,email_verified,username,name,groups,password_hash,totp_secret,id';
const BODY = `A@Example.com,true,Zoe,Zoë Example,"staff, finance","${HASH}",${SEED},007
b@example.com,,,,,,,
`;
const CLEAN = `${HEADER}\n${BODY}`;
const USERS = [
  {
    email: 'a@example.com',
    emailVerified: true,
    username: 'zoe',
    name: 'Zoë Example',
    groups: ['staff', 'finance'],
    passwordHash: HASH,
    totpSeed: SEED,
    id: '007',
  },
  { email: 'b@example.com', emailVerified: false, groups: [] },
];
const delimited = (by) => CLEAN.replace(/"[^"]*"|,/g, (match) => (match === ',' ? by : match));

describe('importing CSV', () => {
  it('gives each person, normalised, with the line', async () => {
    expect(await rowsOf(CLEAN)).to.eql(USERS.map((user, n) => ({ line: n + 2, ok: true, user })));
  });

  for (const [form, content] of Object.entries({
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'CR line ends': CLEAN.replaceAll('\n', '\r'),
    'no final line break': CLEAN.trim(),
    'UTF-16 with tabs': iconv.encode(delimited('\t'), 'utf-16le', { addBOM: true }),
    'UTF-16BE without a mark': iconv.encode(CLEAN, 'utf-16be'),
    'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
    'semicolons and no quotes': delimited(';').replaceAll('"', ''),
    'spaces round cells': delimited(' , '),
    'a sep= line': `sep=^\n${delimited('^')}`,
    'another header style': `E-Mail,Email Verified,userName, NAME ,Groups,Password Hash,TOTP secret,ID\n${BODY}`,
    'a title and blank rows': `Staff export,,,\n\n${HEADER}\n,,,,,,,\n  \n${BODY}\n`,
    'an empty last column': CLEAN.replaceAll('\n', ',\n'),
    'the header repeated': `${HEADER}\n\ufeff${CLEAN}`,
    'groups on separate lines': CLEAN.replace('staff, finance', 'staff\nfinance'),
    "a database's NULL": CLEAN.replace(',,,,,,,', ',NULL,NULL,\\N,NULL,NULL,NULL,NULL'),
  })) {
    it(`reads the same with ${form}`, async () => {
      expect((await rowsOf(content)).map((row) => row.user ?? row.problem)).to.eql(USERS);
    });
  }

  it('counts lines through titles, blank rows, long cells and the edges of chunks', async () => {
    const blanks = '\r\n'.repeat(70_000);
    const content = `Title\r\nemail,name\r\na@x.io,"A\r\nB"\r\n${blanks}b@x.io,B "b" B\r\n`;
    expect(await outlineOf(content)).to.eql(['3 a@x.io', '70005 b@x.io']);
  });

  it('says when it guessed Windows-1252, even for an accent far into the file', async () => {
    const content = `email,name\na@x.io,A\n${'\n'.repeat(70_000)}b@x.io,Zoë\n`;
    const [plain, accented] = await rowsOf(iconv.encode(content, 'windows-1252'));
    expect(plain.notes).to.equal(undefined);
    expect(accented.user.name).to.equal('Zoë');
    expect(accented.notes[0]).to.include('read as Windows-1252');
  });

  for (const [encoding, name] of [
    ['windows-1251', 'Пример'],
    ['gbk', '示例'],
    ['shift_jis', 'れい'],
    ['cp850', 'José'],
  ]) {
    it(`does not guess at ${encoding}, but reads it when told`, async () => {
      const content = iconv.encode(`email,name\na@x.io,${name}\n`, encoding);
      expect(await faultOf(rowsOf(content))).to.include('nor Windows-1252 (line 2)');
      expect((await rowsOf(content, { encoding }))[0].user.name).to.equal(name);
    });
  }

  it('loses only the row that holds a stray byte in UTF-8', async () => {
    const content = Buffer.concat([
      Buffer.from('email,name\na@x.io,Éloï\nb@x.io,'),
      Buffer.of(255),
    ]);
    expect(await outlineOf(content)).to.eql([
      '2 a@x.io',
      "3 name has bytes that are not text in the file's encoding",
    ]);
  });

  for (const [what, row, problem] of [
    ['an unquoted Argon2 hash', `a@x.io,A,${HASH}`, 'put double quotes round an Argon2'],
    ['a hash in the wrong column', `a@x.io,"${HASH}",`, 'name holds a password hash'],
    ['a cell too many', 'a@x.io,A,,x', 'column 4 has a value but no header'],
    ['an unclosed quote', 'a@x.io,"A,', 'a quote is never closed'],
    ['text after a quote', 'a@x.io,"A"B,', 'text follows a closing quote'],
    ['a failed formula', 'a@x.io,#N/A,', "name holds a spreadsheet's error value"],
    ['an endless line', `a@x.io,${'x'.repeat(300_000)},`, 'longer than 65536 characters'],
  ]) {
    it(`reports ${what}, and goes on`, async () => {
      const next = `b@x.io,B,\n"c@x.io","C","${HASH}"\n`;
      const [bad, ...rest] = await outlineOf(`email,name,password_hash\n${row}\n${next}`);
      expect(bad).to.match(/^2 /).and.include(problem).and.not.include(HASH.slice(-20));
      expect(rest).to.eql(['3 b@x.io', '4 c@x.io']);
    });
  }

  it("does not let two stray quotes make one person's row a part of another's", async () => {
    expect(await outlineOf('email,name\na@x.io,"A\nb@x.io,B"\n')).to.eql([
      '2 a quote is never closed',
      '3 b@x.io',
    ]);
  });

  it('notes a short row, and refuses one that the end of the file cut off', async () => {
    const [short, cut] = await rowsOf('email,name,totp_secret\na@x.io,A\nb@x.io,B');
    expect(short.notes).to.eql(['the row ends early, so it has no totp_secret']);
    expect(cut.problem).to.equal('the file ends in the middle of this row, before totp_secret');
  });

  it('does not take a person above the header for a title', async () => {
    expect(await outlineOf('a@x.io,A\nemail,name\nb@x.io,B\n')).to.eql([
      '1 the row is above the header',
      '3 b@x.io',
    ]);
  });
});

describe('a file that cannot be imported', () => {
  for (const [what, content, message, options] of [
    ['is empty', ' \n', 'is empty'],
    ['has only a header', HEADER, 'holds no users'],
    ['has no header', BODY, 'has no header row with an email column'],
    ['has an unknown column', 'email,TOTP secrt', 'the nearest valid name is totp_secret'],
    ['has a column twice', 'email,name,E-mail', 'line 1: column 3 repeats email'],
    ['has secrets in its header', `email,${SEED},"${HASH}"`, 'column 2, (name not shown)'],
    ['is a workbook', 'PK\x03\x04', 'save the sheet as CSV'],
    ['is compressed', gzipSync(CLEAN), 'unpack it first'],
    ['is not in the named format', CLEAN, 'line 1: the JSON is not valid', { format: 'keycloak' }],
    ['has an unknown encoding', CLEAN, 'encoding utf-9 is not known', { encoding: 'utf-9' }],
  ]) {
    it(`is refused when it ${what}`, async () => {
      const fault = await faultOf(rowsOf(content, options));
      expect(fault).to.include(message).and.not.include(SEED).and.not.include(HASH.slice(-20));
    });
  }

  it('is refused when it is missing or is a folder', async () => {
    expect(await faultOf(rowsOfFile('missing.csv'))).to.equal('missing.csv does not exist');
    expect(await faultOf(rowsOfFile(tmpdir()))).to.include('is not a regular file');
  });
});
