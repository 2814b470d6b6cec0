import { gzipSync } from 'node:zlib';

const NAMES = [
  'a_1min.csv',
  'b_1min.csv',
  'c_1min.csv.gz',
  'd_5min.csv',
  'e_5min.csv',
  'f_daily.csv',
  'g_daily.csv',
  'h_daily.csv',
];
export const SYMBOLS = ['A', 'B', 'C'];

export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (count) => {
    let mixed = (state = (state + 0x6d2b79f5) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 15), mixed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % count;
  };
  return { below, pick: (values) => values[below(values.length)] };
}

/** A few small files with few times and values between them, so that they often meet. */
export class Files {
  constructor(folder, random) {
    Object.assign(this, { folder, random });
    const start = random.below(NAMES.length);
    this.all = NAMES.filter((_, at) => (at - start + NAMES.length) % NAMES.length < 4).map((name) => ({
      name,
      minutes: name.includes('daily') ? 1440 : name.includes('5min') ? 5 : 1,
      hasAdjusted: /^[fh]/.test(name),
      earlier: [],
    }));
    for (const file of this.all) this.save(file, this.someRows(file));
  }

  /** Changes one file, and says how. */
  change(file) {
    const { below, pick } = this.random;
    const { rows } = file;
    const revised = (row) => this.row(file, row.symbol, row.time);
    const last = Math.max(...rows.map(({ time }) => time));
    const alike = this.all.filter(
      (other) => other.minutes === file.minutes && other.hasAdjusted === file.hasAdjusted,
    );
    const [how, change] = pick(
      Object.entries({
        grown: () => [...rows, this.row(file, rows[0].symbol, last + file.minutes * 60_000)],
        'last revised': () => [...rows, revised(rows.at(-1))],
        revised: () => [...rows, revised(pick(rows))],
        changed: () => rows.map((row) => (below(2) ? revised(row) : row)),
        restored: () => pick(file.earlier),
        copied: () => pick(alike).rows,
        new: () => this.someRows(file),
      }),
    );
    this.save(file, change());
    return `${file.name} ${how}`;
  }

  /** Adds a row without its last digit and line end, and gives the function that completes it. */
  cut(file) {
    const row = this.random.pick(this.someRows(file));
    const [rows, wasCut] = [file.rows, { ...row, volume: row.volume / 10 }];
    this.write(file, [...rows, wasCut], -1);
    // A cut line yields to a complete row with its time.
    const isRepeat = rows.some(({ symbol, time }) => symbol === row.symbol && time === row.time);
    if (isRepeat) file.rows = rows;
    return () => Object.assign(this.save(file, [...rows, row]), { wasCut: isRepeat ? undefined : wasCut });
  }

  someRows(file) {
    const { below } = this.random;
    const [start, symbols] = [below(4), [['A'], ['A'], ['B'], ['A', 'B']][below(4)]];
    const first = Date.UTC(2024, 0, 8, file.minutes === 1440 ? 0 : 15);
    return Array.from(
      { length: 3 + below(3) },
      (_, at) => first + (start + at) * file.minutes * 60_000,
    ).flatMap((time) => symbols.map((symbol) => this.row(file, symbol, time)));
  }

  row({ minutes, hasAdjusted }, symbol, time) {
    const { pick } = this.random;
    const [close, adjusted] = [pick([10, 10, 11.25, 12.1]), hasAdjusted ? pick([5, 5, 7.3]) : null];
    return {
      symbol,
      minutes,
      time,
      open: 10,
      high: 13,
      low: 9,
      close,
      volume: pick([100, 100, 250]),
      adjusted,
    };
  }

  save(file, rows) {
    file.earlier.push(rows);
    return this.write(file, rows);
  }

  write(file, rows, end) {
    const lines = rows.map(({ symbol, time, open, high, low, close, adjusted, volume }) => {
      const stamp = new Date(time).toISOString().slice(0, file.minutes === 1440 ? 10 : undefined);
      return `${[symbol, stamp, open, high, low, close, ...(file.hasAdjusted ? [adjusted] : []), volume]}\n`;
    });
    const header = `symbol,date,open,high,low,close,${file.hasAdjusted ? 'adjusted_close,' : ''}volume\n`;
    const text = (header + lines.join('')).slice(0, end);
    const content = file.name.endsWith('.gz') ? gzipSync(text) : Buffer.from(text);
    return Object.assign(file, {
      rows,
      content: content.toString('base64'),
      path: this.folder.write(file.name, content),
    });
  }
}
