import { setTimeout } from 'node:timers/promises';

/**
 * Start it before looking an address up, and await it before replying. Finding an account, queuing
 * its mail and passing a throttle each take a measurable time, and no decoy matches them exactly.
 * It runs on real time, which is what a stranger measures.
 */
export const evenReplyTime = ({ timing }: { timing: { mail_reply_ms: number } }) =>
  setTimeout(timing.mail_reply_ms);
