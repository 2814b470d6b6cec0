import type { Analysis, Plan, TaskContext } from '../../operators/operator.js';
import { inOrder } from '../../runtime/in-order.js';
import type { Run } from '../../runtime/run.js';
import type { OpenInput } from '../input/open-input.js';
import type { PiecePlace } from '../input/piece-reader.js';
import type apply from './apply.task.js';
import type { Applied, Delivery } from './apply.task.js';

/** With `otherPlace`, tasks can read a second input too. */
type Inputs = OpenInput & { otherPlace?: PiecePlace };

/** Runs a plan's tasks across the pool, and gives their results in order, each with the share that is then done. */
export async function* fanOut<Work, Details>(
  { pool, place, otherPlace }: Inputs,
  analysis: Pick<Analysis<Work, Details>, 'name' | 'take'>,
  plan: Plan<Work>,
  delivery: Delivery = { plans: [] },
): AsyncGenerator<Applied & { share: number }> {
  let unfinished: Promise<Applied> | undefined;
  const start = (work: Work): Promise<Applied> => {
    const result = Promise.resolve(unfinished).then((before) =>
      pool.run<typeof apply>('apply', {
        ...delivery,
        name: analysis.name,
        place,
        otherPlace,
        work,
        before: before?.details,
      }),
    );
    unfinished = plan.isContinued?.(work) ? result : undefined;
    return result;
  };
  // Results that hold rows take memory while they wait for their turn.
  const ahead = pool.size * (delivery.plans.length > 0 ? 2 : 4);
  let done = 0;
  for await (const result of inOrder(plan.tasks, ahead, start)) {
    analysis.take?.(result.details as Details);
    yield { ...result, share: ++done / plan.tasks.length };
  }
}

/** Runs work that writes to no destination. An input can serve any number of them. */
export async function analyse<Work, Details>(
  run: Run,
  input: Inputs,
  analysis: Analysis<Work, Details>,
): Promise<void> {
  for await (const { share } of fanOut(input, analysis, await analysis.plan(input)))
    run.progress({ text: analysis.describe({}), share });
}

/** What the task of this name returns for each piece of work; give its type as T. */
export async function gather<T extends (work: never, context: TaskContext) => unknown>(
  run: Run,
  input: OpenInput,
  name: string,
  text: string,
  tasks: Parameters<T>[0][],
): Promise<Awaited<ReturnType<T>>[]> {
  const all: Awaited<ReturnType<T>>[] = [];
  const take = (details: Awaited<ReturnType<T>>): void => void all.push(details);
  await analyse(run, input, { name, describe: () => text, plan: async () => ({ tasks }), take });
  return all;
}
