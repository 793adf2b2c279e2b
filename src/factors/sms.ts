import { randomInt } from 'node:crypto';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';

const DIGITS = 6;

export const newSmsCode = (): string => String(randomInt(10 ** DIGITS)).padStart(DIGITS, '0');

/** Only mobile ranges pass, which leaves out the premium numbers that fraud is paid through. */
export async function parseMobile(
  typed: string,
  countries: readonly string[],
): Promise<Outcome<{ number: string; country: string; masked: string }>> {
  const { parsePhoneNumberFromString } = await import('libphonenumber-js/mobile');
  const phone = parsePhoneNumberFromString(typed.trim(), { extract: false });
  if (!phone?.isValid() || !phone.country || phone.ext) return refuse('bad_phone', 'not_a_mobile');
  if (!countries.includes(phone.country)) return refuse('phone_not_served', 'country_not_allowed');
  const masked = `+${phone.countryCallingCode} ••• ${phone.number.slice(-3)}`;
  return accept({ number: phone.number, country: phone.country, masked });
}
