import { LINE } from '../../../market/rows.js';
import { addCounts, sumOf } from '../../../runtime/lists.js';
import { joinOrderEvidence } from './price-order.js';
import type { Part } from './readings.js';

/** Makes one part of a file's consecutive ranges, numbering their lines on from `linesBefore`. */
export function joinParts(parts: Part[], linesBefore: number): Part {
  let lines = linesBefore;
  for (const part of parts) {
    for (const block of [...part.blocks, ...part.rejected]) block.lineBase += lines;
    for (const { values } of [...part.repeated, ...(part.lastRow ? [part.lastRow] : [])])
      values[LINE] += lines;
    lines += part.lines;
  }
  const steps = new Map<number, number>();
  const evidence = { withVolume: 0, withoutVolume: 0, sameDay: 0, sameDayWithoutZone: 0 };
  for (const part of parts) {
    for (const [step, count] of part.steps) steps.set(step, (steps.get(step) ?? 0) + count);
    addCounts(evidence, part.evidence);
  }
  const emptyVolumes = new Map<string, number>();
  for (const [symbol, count] of parts.flatMap((part) => [...(part.emptyVolumes ?? [])]))
    emptyVolumes.set(symbol, (emptyVolumes.get(symbol) ?? 0) + count);
  return {
    ...parts.at(-1)!,
    blocks: parts.flatMap(({ blocks }) => blocks),
    rejected: parts.flatMap(({ rejected }) => rejected),
    repeated: parts.flatMap(({ repeated }) => repeated),
    evidence,
    order: joinOrderEvidence(parts.map(({ order }) => order)),
    emptyVolumes,
    dates: {
      dmy: new Set(parts.flatMap(({ dates }) => [...dates.dmy])),
      mdy: new Set(parts.flatMap(({ dates }) => [...dates.mdy])),
      unclear: parts.find(({ dates }) => dates.unclear)?.dates.unclear,
    },
    steps,
    steadySteps: new Map(parts.flatMap(({ steadySteps }) => [...steadySteps]).reverse()),
    clashes: sumOf(parts, ({ clashes }) => clashes),
    direction: sumOf(parts, ({ direction }) => direction),
    slowRows: sumOf(parts, ({ slowRows }) => slowRows),
    lines,
  };
}
