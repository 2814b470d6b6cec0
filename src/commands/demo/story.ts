// What happens to the demo's made-up companies, so that each command has something to find.
const SWAP_DAY = '2024-03-21';

/** As the vendor gives an index's history. */
export const MEMBER_HISTORY = [
  { Code: 'FENNELAGRO', Name: 'Fennel Agro', StartDate: '2021-09-30', EndDate: SWAP_DAY },
  { Code: 'ESTUARYBNK', Name: 'Estuary Bank', StartDate: SWAP_DAY, EndDate: null },
];

/** Factors on one bar, by code and local time. */
export const EVENTS: Record<string, { price?: number; volume?: number } | undefined> = {
  'BASALTCEM 2024-03-19 11:42': { price: 1.018, volume: 28 },
  'BASALTCEM 2024-03-19 13:05': { price: 0.988 },
  'CIRRUSSOFT 2024-03-26 14:10': { volume: 45 },
};

/** The company whose good bars a wrong file overwrites. */
export const MISLOADED = 'CIRRUSSOFT';

/** A missing day, a gap, and a file that ends when its company leaves the index. */
const SILENCES: Record<string, [from: string, to: string] | undefined> = {
  BASALTCEM: ['2024-03-13', '2024-03-14'],
  DUNEPOWER: ['2024-03-06 11:00', '2024-03-06 11:45'],
  FENNELAGRO: [SWAP_DAY, '9999'],
};

export function isSilent(code: string, time: string): boolean {
  const silence = SILENCES[code];
  return silence !== undefined && silence[0] <= time && time < silence[1];
}
