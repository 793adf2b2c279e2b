import { type AssertionExpectations, verifyAssertion } from './assertion.ts';
import {
  type AssertionRequest,
  assertionOptions,
  type RegistrationRequest,
  type RelyingParty,
  registrationOptions,
} from './options.ts';
import { type RegistrationExpectations, verifyRegistration } from './registration.ts';
import {
  type ParsedAssertion,
  type ParsedRegistration,
  parseAssertion,
  parseRegistration,
} from './response.ts';
import { loadTrust, type TrustSources } from './trust.ts';

export { counterRegressed } from './assertion.ts';
export type { ParsedAssertion, ParsedRegistration };

export type Passkeys = Awaited<ReturnType<typeof createPasskeys>>;

/** Both WebAuthn ceremonies, for one relying party. Throws `OperatorError` for unreadable files. */
export async function createPasskeys(party: RelyingParty & TrustSources) {
  const trust = await loadTrust(party);
  return {
    registrationOptions: (request: RegistrationRequest) => registrationOptions(party, request),
    parseRegistration,
    verifyRegistration: (parsed: ParsedRegistration, expected: RegistrationExpectations) =>
      verifyRegistration(party, trust, parsed, expected),

    assertionOptions: (request: AssertionRequest) => assertionOptions(party, request),
    parseAssertion,
    verifyAssertion: (parsed: ParsedAssertion, expected: AssertionExpectations) =>
      verifyAssertion(party, parsed, expected),
  };
}
