/** The steps of the calls that `run` makes on a traced form of `policy`. */
export async function stepsOf(policy, run) {
  const steps = [];
  await run(policy.with({ trace: (step) => steps.push(step) }));
  return steps;
}

export const methodsOf = async (policy, run) => (await stepsOf(policy, run)).map(({ method }) => method);
export const notesOf = async (policy, run) => (await stepsOf(policy, run)).flatMap(({ notes }) => notes);
