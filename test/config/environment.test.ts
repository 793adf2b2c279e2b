import { expect } from 'chai';
import { problemsOf, settingsFolder } from './folder.ts';

const SECRET = 's'.repeat(32);
const reference = (name) => `\${${name}}`;

describe('settings from the environment', () => {
  const folder = settingsFolder();
  const problems = (env, yaml?) => problemsOf(folder.refusal(yaml, env));

  it('win over the file, and leave the rest of a section alone', () => {
    const { settings } = folder.load('port: 1\npasswords: {argon2: {parallelism: 2}}', {
      GATEHOUSE_PORT: '8080',
      GATEHOUSE_PASSWORDS__ARGON2__ITERATIONS: '5',
      GATEHOUSE_LINKS__LIFETIME: '2m',
      GATEHOUSE_BRANDING__NAME: '1984',
      GATEHOUSE_TRUSTED_PROXIES: '10.0.0.0/8, ::1,',
    });
    expect(settings).to.deep.include({ port: 8080, trusted_proxies: ['10.0.0.0/8', '::1'] });
    expect(settings.passwords.argon2).to.include({ iterations: 5, parallelism: 2 });
    expect([settings.links.lifetime, settings.branding.name]).to.eql([120_000, '1984']);
  });

  it('count as unset when empty', () => {
    const env = { GATEHOUSE_PORT: '', GATEHOUSE_CONFIG: '', GATEHOUSE_SECRET_FILE: '' };
    expect(folder.load('port: 1', env).settings.port).to.equal(1);
  });

  it('take each secret from a file, without its final line break', () => {
    const values = {
      secret: SECRET,
      mongodb_url: 'mongodb://a,b/?replicaSet=r',
      redis_url: 'redis://cache',
      smtp_url: 'smtp://mail',
    };
    const env = Object.entries(values).map(([name, value]) => [
      `GATEHOUSE_${name.toUpperCase()}_FILE`,
      folder.write(name, `${value}\r\n`),
    ]);
    expect(folder.load(undefined, Object.fromEntries(env)).settings).to.include(values);
  });

  it('refuse a secret that is given both ways', () => {
    expect(
      problems({ GATEHOUSE_SECRET: SECRET, GATEHOUSE_SECRET_FILE: folder.write('s', SECRET) }),
    ).to.eql(['GATEHOUSE_SECRET: is set, and so is GATEHOUSE_SECRET_FILE; keep one of them']);
  });

  it('refuse a secret file that is empty or missing, and do not show its name', () => {
    const start = 'GATEHOUSE_SECRET_FILE: the file that GATEHOUSE_SECRET_FILE names';
    expect(problems({ GATEHOUSE_SECRET_FILE: folder.write('s', '\n') })).to.eql([
      `${start} is empty`,
    ]);
    expect(problems({ GATEHOUSE_SECRET_FILE: SECRET })).to.eql([`${start} does not exist`]);
  });

  it('are named by variable when they are wrong or unknown', () => {
    expect(
      problems({
        GATEHOUSE_PORT: '0x50',
        GATEHOUSE_TRUSTED_PROXIES: '10.0.0.0/8,proxy',
        GATEHOUSE_MONGO_URL: 'mongodb://user:password@db',
        GATEHOUSE_PASSWORDS_MIN_LENGTH: '20',
        GATEHOUSE_CLIENTS: '[]',
      }),
    ).to.have.members([
      'port (GATEHOUSE_PORT): must be a whole number',
      'trusted_proxies[1] (GATEHOUSE_TRUSTED_PROXIES): must be an address or a CIDR range',
      'GATEHOUSE_MONGO_URL: is not a setting; the nearest valid name is GATEHOUSE_MONGODB_URL',
      'GATEHOUSE_PASSWORDS_MIN_LENGTH: is not a setting; the nearest valid name is GATEHOUSE_PASSWORDS__MIN_LENGTH',
      'GATEHOUSE_CLIENTS: can be set only in the settings file',
    ]);
  });

  it('do not hide a section that is wrong in the file', () => {
    expect(problems({ GATEHOUSE_MAIL__FROM: 'a@example.com' }, 'mail: 1')).to.eql([
      'mail (gatehouse.yaml, line 1): must be a group of name: value pairs',
    ]);
  });

  it('pass over the variables of tests, of secret rotation and of Kubernetes services', () => {
    const { settings } = folder.load(undefined, {
      GATEHOUSE_TEST_SERVICES: 'none',
      GATEHOUSE_NEW_SECRET: SECRET,
      GATEHOUSE_NEW_SECRET_FILE: 'file',
      GATEHOUSE_SERVICE_HOST: '10.0.0.1',
      GATEHOUSE_SERVICE_PORT: '80',
      GATEHOUSE_SERVICE_PORT_HTTP: '80',
      GATEHOUSE_PORT: 'tcp://10.0.0.1:80',
      GATEHOUSE_PORT_80_TCP: 'tcp://10.0.0.1:80',
      GATEHOUSE_PORT_80_TCP_PROTO: 'tcp',
      GATEHOUSE_PORT_80_TCP_PORT: '80',
      GATEHOUSE_PORT_80_TCP_ADDR: '10.0.0.1',
      GATEHOUSE_REDIS_PORT: 'tcp://10.0.0.2:6379',
      GATEHOUSE_REDIS_SERVICE_HOST: '10.0.0.2',
    });
    expect(settings).to.eql(folder.load().settings);
    expect(problems({ GATEHOUSE_REDIS_PORT: '6379' })[0]).to.include('is not a setting');
  });
});

describe('interpolation', () => {
  const folder = settingsFolder();
  const nameFrom = (written, env) =>
    folder.load(`branding:\n  name: ${written}`, env).settings.branding.name;

  it('fills in several references in one value', () => {
    expect(nameFrom(`${reference('A')}-${reference('B')} $5`, { A: 'x', B: 'y' })).to.equal(
      'x-y $5',
    );
  });

  it('falls back to NAME_FILE, and lets both start with GATEHOUSE_', () => {
    const env = { GATEHOUSE_X_FILE: folder.write('x', 'filed\n') };
    expect(nameFrom(reference('GATEHOUSE_X'), env)).to.equal('filed');
    expect(nameFrom(reference('GATEHOUSE_X'), { ...env, GATEHOUSE_X: 'set' })).to.equal('set');
  });

  it('keeps an escaped reference, and ignores one in a comment', () => {
    expect(nameFrom(`$${reference('A')} # ${reference('B')}`, {})).to.equal(reference('A'));
  });

  it('takes a value as text, never as YAML or as another reference', () => {
    for (const A of ['{a: [b]} # c', '*x', 'null', '007', '$&', reference('B')]) {
      expect(nameFrom(reference('A'), { A, B: 'no' })).to.equal(A);
    }
    const env = { A: 'x\nsignup: open' };
    expect(folder.refusal(undefined, env)).to.include('must not hold line breaks');
  });

  it('gives a number or a boolean to a setting that wants one', () => {
    const yaml = `port: ${reference('P')}\ngroups:\n  - name: g\n    privileged: ${reference('F')}`;
    const { settings } = folder.load(yaml, { P: '81', F: 'TRUE' });
    expect([settings.port, settings.groups[0].privileged]).to.eql([81, true]);
  });

  it('names each variable that is unset or empty, and says nothing else about its setting', () => {
    const yaml = `port: ${reference('P')}\nsecret: ${reference('constructor')}`;
    expect(problemsOf(folder.refusal(yaml, { P: '' }))).to.eql([
      'port (gatehouse.yaml, line 1): needs the variable P (or P_FILE), which is not set',
      'secret (gatehouse.yaml, line 2): needs the variable constructor (or constructor_FILE), which is not set',
    ]);
  });

  it('refuses shell syntax rather than keep it as the value', () => {
    expect(folder.refusal(`host: ${reference('A:-b')}`, { A: 'a' })).to.include('that is not $');
  });

  it('says that a reference inside brackets needs quotes', () => {
    for (const yaml of [
      `trusted_proxies: [${reference('A')}]`,
      `mail: {from: ${reference('A')}}`,
    ]) {
      expect(folder.refusal(yaml)).to.include('where it needs quotes');
    }
  });
});
