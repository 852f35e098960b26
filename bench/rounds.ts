// Runs one round of the named workload for each message, on the build in `BUILD`, and replies with its time.
import assert from 'node:assert/strict';
import { COMPARED } from './compared';
import { timeOnce } from './measure';

const contestant = COMPARED[process.argv[2] ?? ''];
assert(contestant);
process.on('message', async () => process.send?.(await timeOnce(contestant)));
