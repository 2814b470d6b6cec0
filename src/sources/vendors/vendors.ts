import { UsageError } from '../../runtime/errors.js';
import { quoted } from '../../runtime/text.js';
import type { Vendor } from '../feeds/vendor.js';
import { eodhd } from './eodhd/eodhd.js';

/** The first is the default. */
export const VENDORS: Vendor[] = [eodhd];

export function vendorWithId(id: string = VENDORS[0].id): Vendor {
  const vendor = VENDORS.find((each) => each.id === id);
  if (vendor) return vendor;
  throw new UsageError(
    `There is no vendor ${quoted(id)}. Give one of ${VENDORS.map((each) => each.id).join(', ')}.`,
  );
}
