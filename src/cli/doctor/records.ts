import { chainStatus } from '../../audit/status.ts';
import { verifyChain } from '../../audit/verify.ts';
import type { Services } from '../../ceremonies/services.ts';
import { stagedKeys } from '../../domain/signing-key.ts';
import { DAY, MINUTE } from '../../domain/time.ts';
import { dayOf, type Findings, problem, sound } from './finding.ts';

export async function* checkKeys({ store, settings, clock }: Services): Findings {
  const now = clock.now();
  const keys = stagedKeys((await store.get('signingKeys', 'signing'))?.keys ?? [], now);
  if (keys.length === 0) yield problem('There is no signing key.', 'Start the server.');
  for (const { alg, stage, signsFrom } of keys) {
    if (stage !== 'signing' || now < signsFrom + settings.signing_keys.rotate_every + DAY) continue;
    yield problem(
      `The ${alg} key has signed since ${dayOf(signsFrom)}, longer than signing_keys.rotate_every.`,
      'A running server replaces it. If none does, run: gatehouse keys rotate',
    );
  }
}

export async function* checkAudit(services: Services): Findings {
  const { oldestUnsealedAge = 0 } = await chainStatus(services.store, services.clock.now());
  const { findings, verified } = await verifyChain(services);
  const [first] = findings;
  if (first) {
    yield problem(
      `The audit log fails verification. ${first.message}`,
      'Treat it as a break-in: keep a copy of the database, and run: gatehouse audit verify --json',
    );
  } else if (oldestUnsealedAge > MINUTE) {
    yield problem(
      `An event has waited ${Math.floor(oldestUnsealedAge / MINUTE)} minutes to be sealed.`,
      'See that a server is running, and search its log for "job":"seal".',
    );
  } else {
    yield sound(`The chain verifies. Sealed events: ${verified}.`);
  }
}
