/** The results of `start` in the order of `items`, with at most `ahead` of them under way or waiting. */
export async function* inOrder<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  ahead: number,
  start: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = [];
  for await (const item of items) {
    const result = start(item);
    // A failure is thrown when its turn comes.
    result.catch(() => undefined);
    if (started.push(result) >= ahead) yield started.shift()!;
  }
  while (started.length > 0) yield started.shift()!;
}
