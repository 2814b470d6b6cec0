const JSON_NUMBER = /^-(0|[1-9]\d*)(\.\d+)?$/;
const [TRUE, ALSE, NULL] = ['true', 'alse', 'null'].map((word) => Buffer.from(word).readInt32LE());

/** A whole number that a double holds exactly; unless `wholeOnly`, also a decimal, true, false or null. */
export function isPlainJsonValue(bytes: Buffer, start: number, end: number, wholeOnly: boolean): boolean {
  let at = start;
  while (bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
  if (at === start)
    return (
      !wholeOnly && (isWordAt(bytes, start, end) || JSON_NUMBER.test(bytes.toString('latin1', start, end)))
    );
  if (bytes[start] === 0x30 && at > start + 1) return false;
  if (at === end) return !wholeOnly || end - start <= 15;
  if (wholeOnly || bytes[at] !== 0x2e || at + 1 === end) return false;
  do at++;
  while (bytes[at] >= 0x30 && bytes[at] <= 0x39);
  return at === end;
}

/** Whether none of four bytes is a quote, a backslash or a control character. */
export function isPlainStringWord(word: number): boolean {
  const quotes = word ^ 0x22222222;
  const backslashes = word ^ 0x5c5c5c5c;
  // A byte below what is subtracted borrows, which sets its top bit.
  const borrows = (word - 0x20202020) | (quotes - 0x01010101) | (backslashes - 0x01010101);
  return (borrows & ~word & 0x80808080) === 0;
}

function isWordAt(bytes: Buffer, start: number, end: number): boolean {
  const isFalse = end - start === 5 && bytes[start] === 0x66;
  const word = end - start === (isFalse ? 5 : 4) ? bytes.readInt32LE(end - 4) : 0;
  return isFalse ? word === ALSE : word === TRUE || word === NULL;
}
