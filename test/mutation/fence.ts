// A mutant can remove the check that keeps a request at home, so a worker reaches only loopback.
import { Socket } from 'node:net';

const LOOPBACK = /^(localhost|127\.0\.0\.\d+|::1)$/;
const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [target, second] = args.flat();
  const host = target.host ?? (typeof second === 'string' ? second : 'localhost');
  if (LOOPBACK.test(host)) return connect.apply(this, args);
  process.nextTick(() => this.destroy(new Error(`${host} is not loopback`)));
  return this;
};
