import { clockMs } from './time.js';
import { Zone } from './zone.js';

export interface Exchange {
  /** The suffix of its symbols. */
  code: string;
  zone: Zone;
  /** Today's regular open, in milliseconds after local midnight, where it is settled. */
  opensAt?: number;
}

/** Suffixes, their zone and their regular open. */
const EXCHANGES: [codes: string, zone: string, opens?: string][] = [
  ['US', 'America/New_York', '09:30'],
  ['NSE', 'Asia/Kolkata', '09:15'],
  ['CC FOREX', 'UTC', '00:00'],
  ['TO V NEO', 'America/Toronto', '09:30'],
  ['CME', 'America/Chicago'],
  ['MX', 'America/Mexico_City'],
  ['SA', 'America/Sao_Paulo'],
  ['BA', 'America/Argentina/Buenos_Aires'],
  ['SN', 'America/Santiago'],
  ['LSE', 'Europe/London', '08:00'],
  ['IR', 'Europe/Dublin', '08:00'],
  ['LS', 'Europe/Lisbon', '08:00'],
  ['XETRA', 'Europe/Berlin', '09:00'],
  ['F BE DU HA HM MU STU', 'Europe/Berlin'],
  ['PA', 'Europe/Paris', '09:00'],
  ['AS', 'Europe/Amsterdam', '09:00'],
  ['BR', 'Europe/Brussels', '09:00'],
  ['MI', 'Europe/Rome', '09:00'],
  ['MC', 'Europe/Madrid', '09:00'],
  ['SW', 'Europe/Zurich', '09:00'],
  ['VI', 'Europe/Vienna', '09:00'],
  ['ST', 'Europe/Stockholm', '09:00'],
  ['OL', 'Europe/Oslo', '09:00'],
  ['CO', 'Europe/Copenhagen', '09:00'],
  ['HE', 'Europe/Helsinki', '10:00'],
  ['WAR', 'Europe/Warsaw', '09:00'],
  ['IS', 'Europe/Istanbul'],
  ['TA', 'Asia/Jerusalem'],
  ['JSE', 'Africa/Johannesburg', '09:00'],
  ['T', 'Asia/Tokyo', '09:00'],
  ['HK', 'Asia/Hong_Kong', '09:30'],
  ['SHG SHE', 'Asia/Shanghai', '09:30'],
  ['TW TWO', 'Asia/Taipei', '09:00'],
  ['KO KQ', 'Asia/Seoul', '09:00'],
  ['KLSE', 'Asia/Kuala_Lumpur', '09:00'],
  ['JK', 'Asia/Jakarta', '09:00'],
  ['BK', 'Asia/Bangkok', '10:00'],
  ['AU', 'Australia/Sydney', '10:00'],
];

/** Other names, and exchanges that keep the same days and hours. */
const ALIASES = {
  US: 'NYSE NASDAQ AMEX ARCA NYSEARCA NYSEMKT BATS IEX XNYS XNAS',
  NSE: 'NS XNSE BSE BO XBOM',
  CME: 'XCME',
};

const ROWS = new Map(
  EXCHANGES.flatMap(([codes, ...row]) => codes.split(' ').map((code) => [code, row] as const)),
);
const CODES = new Map(
  Object.entries(ALIASES).flatMap(([code, names]) => names.split(' ').map((name) => [name, code])),
);

/** Every suffix and alias. The database's `exchange_zone` must know the same: a test compares them. */
export const EXCHANGE_NAMES: string[] = [...ROWS.keys(), ...CODES.keys()];

/** By suffix or alias, in any letter case. */
export function findExchange(name: string | undefined): Exchange | undefined {
  const upper = name?.toUpperCase() ?? '';
  const code = CODES.get(upper) ?? upper;
  const [zone, opens] = ROWS.get(code) ?? [];
  return zone ? { code, zone: Zone.named(zone), opensAt: opens ? clockMs(opens) : undefined } : undefined;
}
