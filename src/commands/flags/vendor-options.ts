import type { Command } from 'commander';
import { describeSetting, type VendorFlags } from '../../sources/feeds/settings.js';
import { vendorWithId } from '../../sources/vendors/vendors.js';

const HELP: Record<keyof VendorFlags, [value: string, meaning: string]> = {
  concurrency: ['count', 'API calls under way at once'],
  requestsPerMinute: ['count', 'the most API requests a minute, retries included'],
  timeout: ['time', 'how long a server may stay silent'],
  retries: ['count', 'further attempts after a 429, a 5xx or a broken connection'],
  maxCalls: ['count', 'the most API calls that this run may spend'],
  rereadDays: ['days', 'the last days, which the vendor may still correct, and so are read again'],
  profileDays: ['days', 'the age at which a profile is fetched again'],
  since: ['date', 'the first day of minute bars and news'],
};

const ONLY_FOR_SYNC = ['profileDays', 'since'];

/** For every command that calls a vendor; callSettings and feedSettings check the values. */
export function addVendorOptions(command: Command): Command {
  for (const [key, [value, meaning]] of Object.entries(HELP)) {
    if (ONLY_FOR_SYNC.includes(key) && command.name() !== 'sync') continue;
    const { flag, setting, usual } = describeSetting(vendorWithId(), key as keyof VendorFlags);
    command.option(`${flag} <${value}>`, `${meaning} (default: ${setting}, or ${usual})`);
  }
  return command;
}
