import { mkdirSync } from 'node:fs';
import { join } from 'node:path';

/** What a suite works with. A suite is a file in suites/ whose default export takes one of these. */
export class Bench {
  verdicts = [];
  #made = new Map();
  #cleanUps = [];

  constructor(root, runs) {
    this.root = root;
    this.runs = runs;
    /** For races that take most of a minute a round. */
    this.fewRuns = Math.min(runs, 3);
  }

  /** A folder that lasts until the benchmark ends. */
  folder(name) {
    mkdirSync(join(this.root, name), { recursive: true });
    return join(this.root, name);
  }

  /** Data or a server that several suites share. */
  once(name, make) {
    if (!this.#made.has(name)) this.#made.set(name, make());
    return this.#made.get(name);
  }

  /** `cleanUp` must be synchronous. */
  defer(cleanUp) {
    this.#cleanUps.unshift(cleanUp);
  }

  cleanUp() {
    for (const cleanUp of this.#cleanUps) cleanUp();
  }

  /**
   * Runs the contenders in turn, round after round, and returns each one's median seconds by name.
   * A contender has `run`, which is timed, and may have `before` and `result`, which are not.
   * All results must be equal, or the contenders did not do the same work.
   */
  async race(contenders, runs = this.runs) {
    const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
    let first;
    for (let round = 0; round < runs; round++) {
      for (const [name, { before, run, result }] of Object.entries(contenders)) {
        await before?.();
        const started = performance.now();
        const output = await run();
        times[name].push((performance.now() - started) / 1000);
        if (!result) continue;
        const value = JSON.stringify(await result(output));
        first ??= { name, value };
        if (value !== first.value)
          throw new Error(`${name} gave ${value}, but ${first.name} gave ${first.value}`);
      }
    }
    return Object.fromEntries(
      Object.entries(times).map(([name, seconds]) => {
        const sorted = seconds.toSorted((a, b) => a - b);
        const median = (sorted[Math.floor((runs - 1) / 2)] + sorted[Math.floor(runs / 2)]) / 2;
        console.log(
          `${median.toFixed(3).padStart(9)} s  ${name}  (${seconds.map((each) => each.toFixed(2)).join(', ')})`,
        );
        return [name, median];
      }),
    );
  }

  /** Records a figure against its target: { atLeast } or { atMost }. */
  target(what, figure, { atLeast, atMost }) {
    const isMet = atLeast === undefined ? figure <= atMost : figure >= atLeast;
    const goal = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
    this.#say(`${isMet ? 'met    ' : 'MISSED '} ${what}: ${figure.toFixed(2)} (${goal})`);
  }

  missing(peer, remedy) {
    this.#say(`missing ${peer} is not installed: ${remedy}`);
  }

  #say(verdict) {
    this.verdicts.push(verdict);
    console.log(verdict);
  }
}
