import { createRandom } from '../simulation/random';
import { generateApp } from './generateApp';
import { generateBacklog, generateSteps } from './generateSteps';

/** A backlog costs as much as a dozen other histories. */
export const BACKLOG_EVERY = 50;

/** A seed's app, and what its user and its server will do. It is plain data, so it can be shrunk. */
export function generate(seed) {
  const source = createRandom(seed);
  const random = {
    ...source,
    times: (low, high, make) => Array.from({ length: source.between(low, high) }, make),
  };
  const isBacklog = seed % BACKLOG_EVERY === 0;
  const app = generateApp(random, isBacklog);
  return { app, steps: (isBacklog ? generateBacklog : generateSteps)(random, app) };
}
