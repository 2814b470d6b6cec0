import type { Command } from 'commander';

const COMMANDS = {
  'Start here:': 'demo backfill sync validate status',
  'Look at the data:': 'inspect report compare members sql',
  'Take a load back:': 'history undo rename',
  'Make results:': 'export anomalies windows ticks',
  'Look after barhaul:': 'db worker completion help',
};

const USUAL = 'Most often used:';
const OTHER = 'Other options:';
const FROM_A_VENDOR = 'Loading from a vendor:';

/** Where a flag goes, unless its command says otherwise. */
const PURPOSES = {
  'Which bars:': 'symbol index from to as-of',
  'Writing:': 'out format partition-by partitions on-conflict allow-partial allow-simulated',
  'Reading files, where barhaul cannot tell:':
    'tz exchange interval stamp date-order symbol-pattern columns where encoding decimal price-divisor max-rejected',
  'Limits on calls:': 'max-calls requests-per-minute concurrency timeout retries',
  'Running:': 'workers queue wait json quiet',
};

/** The commands with too many flags for one list. */
const OWN_GROUPS: Record<string, Record<string, string>> = {
  backfill: {
    [USUAL]: 'tz exchange symbol dry-run on-conflict replace',
    [FROM_A_VENDOR]: 'index from to gaps calendar reread-days',
  },
  sync: {
    [USUAL]: 'index symbol with bars dry-run',
    [FROM_A_VENDOR]: 'indices since force calendar reread-days profile-days',
  },
  validate: {
    [USUAL]: 'symbol index strict rule max-findings',
    'For CI:': 'baseline write-baseline junit github no-github',
  },
  compare: { [USUAL]: 'tolerance symbol from to' },
  inspect: { [USUAL]: 'tz exchange symbol ticks save' },
  report: { [USUAL]: 'out chart symbol index' },
  export: {
    [USUAL]: 'out format symbol from to resample adjust',
    'For a backtest:': 'dividends session fill out-tz layout calendar',
  },
  anomalies: {
    [USUAL]: 'method out format symbol',
    'What counts as unusual:': 'price-pct volume-pct window score splits type',
    'Carrying on from the last run:': 'checkpoint restart',
  },
  windows: {
    [USUAL]: 'window out format raw symbol',
    'Making the windows:': 'align cumulative-volume prices',
  },
  ticks: {
    [USUAL]: 'symbols out format count duration',
    'Simulating:': 'simulate simulate-on-failure rate seed start',
  },
};

/** Sorts the commands, and each one's flags, under headings. A flag that brings its own heading comes last. */
export function groupHelp(program: Command): void {
  const commands = placesOf(Object.entries(COMMANDS));
  program.commandsGroup(commands.get('help')!.heading).helpCommand(true);
  arrange(program.commands, (command) => commands.get(command.name()) ?? commands.get('help')!);
  for (const command of program.commands) {
    const own = OWN_GROUPS[command.name()];
    if (!own) continue;
    const places = placesOf([...Object.entries(own), ...Object.entries(PURPOSES)]);
    command.optionsGroup('Running:').helpOption(true);
    arrange(command.options, ({ long, helpGroupHeading }) =>
      helpGroupHeading
        ? { heading: helpGroupHeading, rank: Number.MAX_SAFE_INTEGER }
        : (places.get(long!.slice(2)) ?? { heading: OTHER, rank: places.get('workers')!.rank - 0.5 }),
    );
  }
}

interface Place {
  heading: string;
  rank: number;
}

/** A name's first mention holds. */
function placesOf(groups: [heading: string, names: string][]): Map<string, Place> {
  const all = groups.flatMap(([heading, names]) => names.split(' ').map((name) => ({ name, heading })));
  return new Map(all.map(({ name, heading }, rank) => [name, { heading, rank }] as const).reverse());
}

function arrange<Item extends { helpGroup(heading: string): unknown }>(
  items: readonly Item[],
  placeOf: (item: Item) => Place,
): void {
  const places = new Map(items.map((item) => [item, placeOf(item)]));
  for (const [item, { heading }] of places) item.helpGroup(heading);
  (items as Item[]).sort((a, b) => places.get(a)!.rank - places.get(b)!.rank);
}
