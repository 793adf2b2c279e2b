import type { Instant } from './time.ts';

/** Many failures, or sign-ups, that have something in common. */
export interface Campaign {
  kind: 'stuffing' | 'spraying' | 'sign_up';
  /** The count that gave it away, and the client, domain or network that it was kept for. */
  sign:
    | 'everywhere'
    | 'by_client'
    | 'by_mail_domain'
    | 'by_subnet'
    | 'by_asn'
    | 'by_password'
    | 'sign_ups';
  value?: string;
  startedAt: Instant;
  until: Instant;
}

/** An attacker can change client or domain at no cost, so only a network confines a campaign. */
export const isConfined = ({ sign }: Pick<Campaign, 'sign'>) =>
  sign === 'by_subnet' || sign === 'by_asn';

export function campaignsFacing(
  campaigns: readonly Campaign[],
  from: { subnet: string; asn?: number },
  now: Instant,
) {
  const within = { by_subnet: from.subnet, by_asn: String(from.asn) };
  return campaigns.filter(({ sign, value, until }) => {
    if (now >= until) return false;
    return sign === 'by_subnet' || sign === 'by_asn' ? value === within[sign] : true;
  });
}
