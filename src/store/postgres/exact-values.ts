import pg from 'pg';

type Parser = (text: string) => unknown;

const { builtins } = pg.types;
const INSTANT = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?$/;
const JSON_STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
const asText: Parser = (text) => text;

/** A type, the type of its arrays, and how to read it. */
const TYPES: [number, number, Parser][] = [
  [builtins.BOOL, 1000, (text) => text === 't'],
  [builtins.INT2, 1005, Number],
  [builtins.INT4, 1007, Number],
  [builtins.INT8, 1016, BigInt],
  [builtins.FLOAT4, 1021, Number],
  [builtins.FLOAT8, 1022, Number],
  [builtins.NUMERIC, 1231, asText],
  [builtins.TEXT, 1009, asText],
  [builtins.VARCHAR, 1015, asText],
  [builtins.DATE, 1182, asText],
  [builtins.TIMESTAMP, 1115, (text) => text.replace(' ', 'T')],
  [builtins.TIMESTAMPTZ, 1185, utcInstant],
  [builtins.JSON, 199, exactJson],
  [builtins.JSONB, 3807, exactJson],
];
const TEXT_ARRAY = 1009;

/** Reads a value of a Postgres type. Whatever JavaScript would round, such as a numeric, stays text. */
export function exactParser(typeId: number): Parser {
  for (const [scalar, array, parse] of TYPES) {
    if (typeId === scalar) return parse;
    if (typeId !== array) continue;
    const split = pg.types.getTypeParser(TEXT_ARRAY as number) as Parser;
    const parseAll = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(parseAll) : typeof item === 'string' ? parse(item) : item;
    return (text) => parseAll(split(text));
  }
  return asText;
}

/** A Date would drop the microseconds. Infinity and years BC stay as they are. */
function utcInstant(text: string): string {
  const match = INSTANT.exec(text);
  if (!match) return text;
  const [, date, time, fraction = '', sign, hours, minutes = 0, seconds = 0] = match;
  const offsetMs =
    (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  const wholeSeconds =
    offsetMs === 0
      ? `${date}T${time}`
      : new Date(Date.parse(`${date}T${time}Z`) - offsetMs).toISOString().slice(0, -5);
  return `${wholeSeconds}${fraction && fraction.padEnd(4, '0')}Z`;
}

/** A number too long for a double becomes a string of its digits. */
function exactJson(text: string): unknown {
  const survives = (token: string): boolean =>
    token[0] === '"' ||
    token.length < 16 ||
    String(Number(token)) === token.replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
  return JSON.parse(text.replace(JSON_STRING_OR_NUMBER, (token) => (survives(token) ? token : `"${token}"`)));
}
