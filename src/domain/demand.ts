import { isLevel, type Level, satisfies } from './assurance.ts';
import type { Policy } from './policy.ts';
import type { Instant } from './time.ts';

/** What an app or a page asks of a sign-in. The account's own policy comes on top. */
export interface Demand {
  askedAt: Instant;
  /** `acr` names that we know, in the asker's order of preference. Any one will do. */
  anyOf?: string[];
  minimum?: Level;
  /** A session serves only if all of its evidence is later than this. */
  freshSince?: Instant;
  /** Only this account's session serves. */
  subject?: string;
  /** A critical action needs `aal2` if the account has it; a change of factors, the best it has. */
  critical?: 'action' | 'factors';
  mayEnrol: boolean;
  /** An app is asking, and not one of our own pages. */
  forApp?: boolean;
}

export function levelNamed(name: string, policy: Policy): Level | undefined {
  if (isLevel(name)) return name;
  const { aliases } = policy.assurance;
  return Object.hasOwn(aliases, name) ? aliases[name] : undefined;
}

/** RFC 9470: the first listed value that is met or, where none was listed, the level itself. */
export function reportedAcr(level: Level, demand: Demand, policy: Policy): string {
  const isMet = (name: string) => {
    const named = levelNamed(name, policy);
    return named !== undefined && satisfies(level, named);
  };
  return demand.anyOf?.find(isMet) ?? level;
}

/** What one of our own pages asks for. */
export function ownDemand(critical: Demand['critical'], policy: Policy, now: Instant): Demand {
  if (!critical) return { askedAt: now, mayEnrol: true };
  const freshSince = now - policy.assurance.critical_action_age;
  return { askedAt: now, critical, freshSince, mayEnrol: true };
}
