import { appendFileSync, existsSync, readFileSync } from 'node:fs';

/** A map that outlives the run. Each change is a line of JSON, and a key's last line wins. */
export function journal(name) {
  const file = `${name}.jsonl`;
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  const entries = new Map(lines.map((line) => JSON.parse(line)));
  return {
    entries,
    get: (key) => entries.get(key),
    set(key, value) {
      entries.set(key, value);
      appendFileSync(file, `${JSON.stringify([key, value])}\n`);
    },
  };
}
