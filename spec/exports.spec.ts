import { readFileSync } from 'node:fs';
import * as main from 'optimistic-epics';
import * as atoms from 'optimistic-epics/atoms';
import * as callApi from 'optimistic-epics/call-api';
import * as inspector from 'optimistic-epics/inspector';
import * as manager from 'optimistic-epics/manager';
import * as optimist from 'optimistic-epics/optimist';
import * as outbox from 'optimistic-epics/outbox';
import ts from 'typescript';
import { expect, it } from 'vitest';

/** Every name here is a promise. Add to a list with care, and never take from one. */
const SURFACE = {
  '.': {
    module: main,
    values: `atom awaitOutcome backoff begin bufferAtom commit createOptimisticAction createQueue
      createTempIds enhanceReducer isAtom optimistic rebase refresh revert revertAll selectConfirmed
      selectIsPending selectPending tempId transactionMiddleware whenOnline`,
    types: `Atom BackoffOptions BufferAtomOptions Concurrency EnhanceOptions OptimisticAction
      OptimisticActionCreator OptimisticOptions Outcome PendingTransaction Queue RefreshOptions RequestContext
      RevertReason SerializedError TempIds TransactionId TransactionTag Trigger`,
  },
  './outbox': {
    module: outbox,
    values: 'createOutbox indexedDbStorage keyValueStorage memoryStorage',
    types: 'FailedWrite Outbox OutboxOptions OutboxProblem OutboxStatus OutboxStorage OutboxWrite',
  },
  './optimist': {
    module: optimist,
    values: 'BEGIN COMMIT REVERT default',
    types: 'OptimistState OptimistTag',
  },
  './manager': {
    module: manager,
    values: 'createOptimisticManager createOptimisticReducer',
    types: 'OptimisticManager OptimisticState',
  },
  './atoms': { module: atoms, values: 'atom atomMiddleware enhanceReducer', types: 'Atom' },
  './call-api': {
    module: callApi,
    values: 'callApiMiddleware',
    types: 'ApiCall ApiDispatch ApiResult',
  },
  './inspector': { module: inspector, values: 'createInspector', types: 'Inspector' },
};

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const names = (list) => list.split(/\s+/).sort();

it('has these entries', () => {
  expect(Object.keys(exports).sort()).toEqual([...Object.keys(SURFACE), './package.json'].sort());
});

it.each(Object.keys(SURFACE))('exports these names from "%s"', (entry) => {
  const { module, values, types } = SURFACE[entry];
  expect(Object.keys(module).sort()).toEqual(names(values));

  const file = exports[entry].import.types;
  const program = ts.createProgram([file], { noResolve: true, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(file)),
  );
  expect(declared.map(({ name }) => name).sort()).toEqual(names(`${values} ${types}`));
});
