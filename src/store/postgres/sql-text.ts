/** SQL for a time as milliseconds since 1970. */
export function epochMs(time: string): string {
  return `(extract(epoch from ${time}) * 1000)::float8`;
}

/** SQL for the time that is this many milliseconds since 1970. */
export function instantOf(ms: string): string {
  return `to_timestamp(${ms} / 1000)`;
}

/** The values of each field as an array, for unnest. */
export function columnsOf<Item>(items: readonly Item[], ...fields: (keyof Item)[]): unknown[][] {
  return fields.map((field) => items.map((item) => item[field]));
}
