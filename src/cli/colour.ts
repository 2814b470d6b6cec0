const CODES = { red: 31, yellow: 33, cyan: 36 };

/** Colour is added last, to text whose own control characters are spelled out, so it finds its places by their words. */
const PLACES: [RegExp, keyof typeof CODES][] = [
  [/^error:/gm, 'red'],
  [/^warning:/gm, 'yellow'],
  [/^[\w-]+: [\d,]+ errors?(?= \()|(?<=^Checked .*: )[1-9][\d,]* errors?/gm, 'red'],
  [/^[\w-]+: [\d,]+ warnings?(?= \()|(?<=^Checked .* and )[1-9][\d,]* warnings?/gm, 'yellow'],
  [/^note:|(?<=^ {2})Next:/gm, 'cyan'],
];

export function hasColour(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !!stream.isTTY && TERM !== 'dumb';
}

/** Marks errors, warnings and findings, if the stream takes colour. */
export function coloured(stream: NodeJS.WriteStream, text: string): string {
  if (!hasColour(stream)) return text;
  return PLACES.reduce(
    (all, [place, colour]) => all.replace(place, `\x1b[${CODES[colour]}m$&\x1b[39m`),
    text,
  );
}
