/** Maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ..., so that a small number of either sign takes few bits. */
export function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

export function unzigzag(value: number): number {
  return value % 2 ? -(value + 1) / 2 : value / 2;
}
