import type Provider from 'oidc-provider';
import { type Adapter, errors, type RefreshToken } from 'oidc-provider';
import { revokeGrant, spendRefreshToken } from '../../ceremonies/grants.ts';
import type { Services } from '../../ceremonies/services.ts';
import { refreshStanding } from '../../domain/grant.ts';
import { inSeconds } from '../../domain/time.ts';
import { requestOf, standingOf } from '../request.ts';
import { requestPayload } from './codes.ts';

// A refresh token is a grant's id, a generation number, and a MAC over both. So none is stored, a
// replay is recognised however old it is, and two tabs that refresh at once get the same successor:
// the chain never forks.

const FORMAT = /^([\w-]{43})_([1-9]\d{0,8})_([\w-]{43})$/;

function parse({ keyring }: Services, token: string) {
  const [, grantId = '', generation, mac = ''] = FORMAT.exec(token) ?? [];
  const genuine = keyring.matches('refresh_token', `${grantId}_${generation}`, mac);
  return genuine ? { grantId, generation: Number(generation) } : undefined;
}

/** The library counts rotations from 0, and adds one to the count of the token that it was given. */
export function deriveRefreshTokens(provider: Provider, { keyring }: Services): void {
  Object.assign(provider.RefreshToken.prototype, {
    generateTokenId(this: RefreshToken) {
      const name = `${this.grantId}_${(this.rotations ?? 0) + 1}`;
      return `${name}_${keyring.digest('refresh_token', name)}`;
    },
  });
}

export function refreshTokenAdapter(services: Services): Partial<Adapter> {
  const { settings, clock } = services;

  async function lookUp(token: string) {
    const parsed = parse(services, token);
    const standing = parsed && (await standingOf(services, parsed.grantId));
    return standing && { standing, generation: parsed.generation };
  }

  return {
    // Spending the code or the previous token has already written all there is to write.
    async upsert() {},
    async destroy() {},

    async find(token) {
      const found = await lookUp(token);
      if (!found) return undefined;
      const { grant } = found.standing;
      const state = refreshStanding(
        grant,
        found.generation,
        settings.tokens.refresh_grace,
        clock.now(),
      );
      return {
        ...requestPayload(services, grant),
        ...grant.boundTo,
        kind: 'RefreshToken',
        jti: token,
        gty: 'authorization_code',
        nonce: undefined,
        iat: inSeconds(grant.spentAt[0] ?? grant.createdAt),
        exp: inSeconds(grant.expiresAt),
        consumed: state === 'replayed',
        // Within the grace window, the successor is the token that is current already.
        rotations: grant.generation - (state === 'current' ? 1 : 2),
      };
    },

    async consume(token) {
      const found = await lookUp(token);
      if (found && (await spendRefreshToken(services, found.standing, found.generation))) return;
      if (found) {
        await revokeGrant(
          services,
          requestOf().visitor,
          found.standing.grant.id,
          'refresh_token_replayed',
        );
      }
      throw new errors.InvalidGrant('refresh token already used');
    },
  };
}
