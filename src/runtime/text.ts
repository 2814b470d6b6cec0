// eslint-disable-next-line no-control-regex
const CONTROL = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

/** Users' text with its control characters spelled out, so that it cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(CONTROL, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Keeps users' text from starting a line of its own, which a reader of the log could take for ours. */
export function oneLine(text: string): string {
  return text.replace(/\n|\u2028|\u2029/g, '\\n');
}

/** A value from a file, quoted and shortened for a message. */
export function quoted(value: unknown): string {
  const text = String(value);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

export function withCommas(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 row", "55,038 rows". */
export function counted(count: number, noun: string, plural: string = `${noun}s`): string {
  return `${withCommas(count)} ${count === 1 ? noun : plural}`;
}

export function someOf(symbols: string[]): string {
  return (symbols.length > 5 ? [...symbols.slice(0, 4), '...'] : symbols).join(', ');
}

/** "5 read, 2 duplicate": the counts that are not 0. */
export function listCounts(counts: Record<string, number>): string {
  return Object.entries(counts)
    .flatMap(([name, count]) => (count > 0 ? `${withCommas(count)} ${name}` : []))
    .join(', ');
}

/** Text as one word of a command that the user may paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** dateOrder is spelled date-order. */
export function flagName(option: string): string {
  return option.replace(/[A-Z]/g, '-$&').toLowerCase();
}

/** Options as the flags that give them. */
export function describeOptions(options: Record<string, unknown>): string {
  return Object.entries(options)
    .filter(
      ([name, value]) =>
        value !== undefined && value !== false && !(name === 'onConflict' && value === 'keep'),
    )
    .flatMap(([name, values]) =>
      [values]
        .flat()
        .map((value) => `--${flagName(name)}${value === true ? '' : ` ${shellWord(String(value))}`}`),
    )
    .join(' ');
}
