import { notStrictEqual } from 'node:assert';
import { createRequire } from 'node:module';
import * as esm from 'optimistic-epics';
import { run } from './job.mjs';
import * as cjsEntries from './offline.cjs';
import * as esmEntries from './offline.mjs';

const cjs = createRequire(import.meta.url)('optimistic-epics');
notStrictEqual(cjs.optimistic, esm.optimistic);

const builds = [esm, cjs];
const runs = builds.flatMap((reducer) =>
  builds.flatMap((middleware) => builds.map((operators) => run(reducer, middleware, operators))),
);
console.log((await Promise.all(runs)).join());

const restarts = await Promise.all([esmEntries.start(cjs), cjsEntries.start(esm)]);
console.log((await Promise.all(restarts.map((finish) => finish()))).join());
