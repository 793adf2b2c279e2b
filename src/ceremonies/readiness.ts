import type { Services } from './services.ts';

/** True when every store answers. */
export async function checkReady({ store, volatile }: Services): Promise<boolean> {
  const answers = await Promise.allSettled([store.ping(), volatile.ping()]);
  return answers.every(({ status }) => status === 'fulfilled');
}
