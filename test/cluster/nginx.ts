import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { startService, temporaryFolder } from '../support/services.ts';

const configuration = (port, folder, nodes) => `
  daemon off;
  master_process off;
  pid ${folder}/nginx.pid;
  error_log stderr notice;
  events {}
  http {
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder};`).join('\n')}
    log_format replies escape=json '{"status":$status,"seconds":$request_time,"node":"$upstream_addr"}';
    access_log ${folder}/access.log replies;
    upstream gatehouse {
      ${nodes.map((node) => `server 127.0.0.1:${node.port} max_fails=0;`).join('\n')}
      keepalive 16;
    }
    server {
      listen 127.0.0.1:${port} ssl;
      ssl_certificate ${folder}/certificate.pem;
      ssl_certificate_key ${folder}/key.pem;
      proxy_buffer_size 16k;
      proxy_buffers 8 16k;
      location / {
        proxy_pass http://gatehouse;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      }
    }
  }`;

/** Round robin over the nodes, with TLS. `port` is a tunnel to it for clients that speak plain HTTP. */
export async function startNginx(host, nodes) {
  const folder = temporaryFolder();
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${host}`;
  const output = `-addext subjectAltName=DNS:${host} -keyout key.pem -out certificate.pem`;
  execFileSync('openssl', `${request} ${output}`.split(' '), { cwd: folder, stdio: 'pipe' });

  const nginx = await startService({
    program: 'nginx',
    args(port) {
      writeFileSync(join(folder, 'nginx.conf'), configuration(port, folder, nodes));
      return ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf'];
    },
    url: (port) => `https://127.0.0.1:${port}`,
    listening: 'getrlimit',
  });

  const ca = readFileSync(join(folder, 'certificate.pem'));
  const tunnel = createServer({ noDelay: true }, (plain) => {
    const secure = connect({ host: '127.0.0.1', port: nginx.port, servername: host, ca });
    plain.pipe(secure.setNoDelay()).pipe(plain);
    plain.on('error', () => secure.destroy());
    secure.on('error', () => plain.destroy());
  });
  await once(tunnel.listen(0, '127.0.0.1').unref(), 'listening');

  const log = () => readFileSync(join(folder, 'access.log'), 'utf8').split('\n').slice(0, -1);
  return {
    port: tunnel.address().port,
    stop: nginx.stop,
    /** What nginx answered while `work` ran. */
    async repliesDuring(work) {
      const before = log().length;
      await work();
      return log()
        .slice(before)
        .map((line) => JSON.parse(line));
    },
  };
}
