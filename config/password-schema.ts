import { integer, section, text, url } from './fields.ts';

export const passwords = section({
  min_length: integer(15, 'The fewest code points in a password.', 8, 64),
  min_length_with_second_factor: integer(8, 'The same, where policy demands two factors.', 8, 64),
  max_length: integer(256, 'The most code points in a password.', 64, 1024),
  argon2: section({
    memory_kib: integer(
      65536,
      'Argon2id memory cost. Older hashes are upgraded at sign-in.',
      7168,
      1048576,
    ),
    iterations: integer(3, 'Argon2id passes.', 1, 16),
    parallelism: integer(1, 'Argon2id lanes.', 1, 16),
  }),
  hashing: section({
    concurrency: integer(
      2,
      'Hashes computed at once. Each holds `memory_kib` and a thread.',
      1,
      64,
    ),
    queue: integer(64, 'Hashes that may wait. Past this the answer is 503.', 0, 10000),
  }),
  breached: section({
    range_url: url('https', 'http')
      .optional()
      .describe(
        'A k-anonymity service in the Pwned Passwords format. The hash prefix is appended.',
      ),
    file: text(4096).optional().describe('A file of `SHA1:count` lines, sorted by hash.'),
  }),
});
