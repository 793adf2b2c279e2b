import type { Settings } from '../../config/schema.ts';
import type { Policy } from '../domain/policy.ts';
import type { Store } from '../storage/port.ts';

/**
 * The policy: the settings, and the part that administrators keep in the database. Rules are
 * synchronous, so each node holds a copy and refreshes it, at once after its own changes.
 */
export async function loadPolicy(store: Store, settings: Settings) {
  const policy: Policy = {
    ...settings,
    epoch: 0,
    campaigns: [],
    trustsAttestation:
      settings.passkeys.trusted_roots.length > 0 || settings.passkeys.metadata_file !== undefined,
    mailAvailable: settings.trial || settings.smtp_url !== undefined,
  };
  let [seen, seenCampaigns] = [0, 0];

  async function refreshPolicy(): Promise<void> {
    const [directory, running] = await Promise.all([
      store.get('directory', 'directory'),
      store.get('campaigns', 'campaigns'),
    ]);
    if (running && running.revision > seenCampaigns)
      [seenCampaigns, policy.campaigns] = [running.revision, running.campaigns];
    if (!directory || directory.revision <= seen) return;
    seen = directory.revision;
    policy.epoch = directory.epoch;
    policy.groups = [...settings.groups, ...directory.groups];
  }

  await refreshPolicy();
  return { policy, refreshPolicy };
}
