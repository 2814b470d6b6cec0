import { findExchange } from '../../../market/exchanges.js';
import { distinct } from '../../../runtime/lists.js';
import type { DateOrder } from '../layout.js';
import { LATEST_EPOCH, TimeParser } from '../parse/time-parser.js';
import { unclearDateError } from './time-columns.js';

const FOLDER = /(?<=^|[\\/])(\w+)=([^\\/]+)(?=[\\/])/g;
const MONTH = 'jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec';
const DATE = new RegExp(
  String.raw`(?<!\d)(\d{4}[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.]\d{4}|\d\d-?(${MONTH})-?\d{4}|\d{8}|\d{6})(?!\d)`,
  'gi',
);
/** BSE's day files, whose six digits start with the day. */
const BSE_NAME = /^EQ(?:_ISINCODE_)?(\d\d)(\d\d)(\d\d)(?!\d)/i;

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** The value of the innermost `key=value` folder with such a key. */
export function folderValue(path: string, keys: RegExp): string | undefined {
  const value = [...path.matchAll(FOLDER)].findLast(([, key]) => keys.test(key))?.[2];
  // Spark and Hive write this for a null.
  if (value === '__HIVE_DEFAULT_PARTITION__') return undefined;
  return value?.replace(/(%[0-9a-f]{2})+/gi, (code) =>
    Buffer.from(code.replaceAll('%', ''), 'hex').toString(),
  );
}

/** A folder's exchange wins over --exchange, which would merge two listings. All US exchanges list under one suffix. */
export function exchangeInPath(path: string, given: string | undefined): string | undefined {
  const named = folderValue(path, /^(exchange|exch|venue|mic)$/i)
    ?.toUpperCase()
    .replace(/[^A-Z0-9_-]/g, '');
  return !named || (given === 'US' && findExchange(named)?.code === given) ? given : named;
}

/** The one date that a path's folders or name give, as text. */
export function dateInPath(path: string): string | undefined {
  const [year, month, day] = [/^year$/i, /^month$/i, /^day$/i].map((key) => folderValue(path, key));
  if (year && month && day) return `${year}-${month}-${day}`;
  const folder = folderValue(path, /^((trade|trading)_?)?(date|day)$|^(dt|ds)$/i)?.match(DATE)?.[0];
  if (folder) return folder;
  const bse = BSE_NAME.exec(baseName(path));
  if (bse) return `20${bse[3]}-${bse[2]}-${bse[1]}`;
  const all = distinct(baseName(path).match(DATE) ?? []);
  // Beside a longer date, six digits are a listing's number or a time.
  const long = all.filter((text) => text.length > 6);
  const dates = long.length > 0 ? long : all;
  return dates.length === 1 ? dates[0].replaceAll('_', '-') : undefined;
}

/** That date as a day. Refuses one that can be read in several orders. */
export function dayInPath(path: string, dateOrder: DateOrder | undefined): number | undefined {
  const text = dateInPath(path);
  if (!text) return undefined;
  const read = (format: 'text' | 'digits'): number[] =>
    distinct(
      (dateOrder ? [dateOrder] : (['dmy', 'mdy', 'ymd'] as const))
        .flatMap((order) => new TimeParser({ format, dateOrder: order }).time(text)?.wall ?? [])
        .filter((day) => day < LATEST_EPOCH),
    );
  const days = read('text').length > 0 ? read('text') : read('digits');
  if (days.length > 1) throw unclearDateError(text);
  return days[0];
}
