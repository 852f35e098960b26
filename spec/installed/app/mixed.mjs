import { notStrictEqual } from 'node:assert';
import { createRequire } from 'node:module';
import * as esm from 'optimistic-epics';
import { run } from './job.mjs';

const cjs = createRequire(import.meta.url)('optimistic-epics');
notStrictEqual(cjs.optimistic, esm.optimistic);

const builds = [esm, cjs];
const runs = builds.flatMap((reducer) =>
  builds.flatMap((middleware) => builds.map((operators) => run(reducer, middleware, operators))),
);
console.log((await Promise.all(runs)).join());
