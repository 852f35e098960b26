/** How many cases a property test tries. Mutation testing runs it thousands of times, so with fewer. */
export const runs = (count) => (process.env.STRYKER_MUTATOR_WORKER ? Math.ceil(count / 5) : count);
