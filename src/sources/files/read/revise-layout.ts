import { DAILY } from '../../../market/bars.js';
import { DataError } from '../../../runtime/errors.js';
import { quoted } from '../../../runtime/text.js';
import { unclearDateError } from '../detect/time-columns.js';
import { noZoneError } from '../detect/time-layout.js';
import type { Layout, ReadingOptions } from '../layout.js';
import { revisePriceOrder } from './price-order.js';
import { countRows, type Part } from './readings.js';

/** A layout comes from a sample. Where the whole table proves it wrong, this is the one to parse with again. */
export function reviseLayout(layout: Layout, part: Part, options: ReadingOptions): Layout | undefined {
  return (
    reviseDateOrder(layout, part) ??
    reviseVolume(layout, part) ??
    reviseDaily(layout, part, options) ??
    reviseVolumeless(layout, part) ??
    revisePriceOrder(layout, part.order)
  );
}

function reviseDateOrder(layout: Layout, { dates }: Part): Layout | undefined {
  if (!layout.time.dateOrderOnTrial) return undefined;
  const { dmy, mdy, unclear } = dates;
  const [fewer, more] = [dmy.size, mdy.size].sort();
  // One date against many is a bad row. More than that is a file in two orders, as spreadsheets make them.
  if (fewer > 1 || (fewer === 1 && more === 1)) {
    const examples = [dmy, mdy].map(([example]) => quoted(example)).join(' and ');
    throw new DataError(
      `The dates come in both orders, as in ${examples}. Use the file as it was downloaded, or choose with --date-order dmy or mdy.`,
    );
  }
  if (more === 0 && unclear) throw unclearDateError(unclear);
  const dateOrder = mdy.size > dmy.size ? 'mdy' : 'dmy';
  return more > 0 && dateOrder !== layout.time.dateOrder
    ? { ...layout, time: { ...layout.time, dateOrder, dateOrderOnTrial: false } }
    : undefined;
}

function reviseVolume(layout: Layout, { evidence }: Part): Layout | undefined {
  return layout.volume === 'absent' && evidence.withVolume > 0
    ? { ...layout, volume: 'required' }
    : undefined;
}

/** An index has no volume, though the shares beside it do. A single such row may just be damaged. */
function reviseVolumeless(layout: Layout, { emptyVolumes, blocks }: Part): Layout | undefined {
  if (!emptyVolumes?.size || layout.symbol !== undefined) return undefined;
  const withVolume = new Set(blocks.map(({ symbol }) => symbol));
  const hasSeriesWithout = [...emptyVolumes].some(([symbol, rows]) => rows > 1 && !withVolume.has(symbol));
  return hasSeriesWithout ? { ...layout, volume: 'optional' } : undefined;
}

/** Each symbol may have one more row for its last day: vendors add the day so far. */
function reviseDaily(
  layout: Layout,
  { evidence, blocks }: Part,
  options: ReadingOptions,
): Layout | undefined {
  if (layout.minutes !== DAILY || evidence.sameDay <= new Set(blocks.map(({ symbol }) => symbol)).size)
    return undefined;
  if (options.interval)
    throw new DataError(
      '--interval 1d was given, but the file has several bars a day. Leave it out, or give their length.',
    );
  if (evidence.sameDay * 2 < countRows(blocks)) {
    throw new DataError(
      'The file mixes daily bars with shorter ones. Split it, so that each part has one bar length.',
    );
  }
  if (evidence.sameDayWithoutZone > 0 && !layout.time.zone) throw noZoneError();
  return { ...layout, minutes: undefined };
}
