import { createNextState } from '@reduxjs/toolkit';
import { enhanceReducer, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { BehaviorSubject, ignoreElements, switchMap, tap } from 'rxjs';
import { unitsOf } from './actions';
import { createRootEpic, logOutEpic, relayEpic } from './epics';
import { meetHazards } from './hazards';
import { ReducerError, combine, createSlices } from './reducers';

/** A real store that runs the generated app. It is watched from ahead of its middleware, and behind. */
export function startApp(world) {
  const { app, facts, checks, note, meet } = world;
  const ahead = () => (next) => (action) => {
    unitsOf(action).forEach(facts.dispatched);
    checks.state.atDispatch(action);
    return next(action);
  };
  const epicMiddleware = createEpicMiddleware();
  const ours = app.lacksMiddleware ? [] : [transactionMiddleware];
  const store = createStore(createReducer(world), (create) =>
    applyMiddleware(ahead, epicMiddleware, ...ours)((reducer) => watch(world, create(reducer))),
  );

  const root$ = new BehaviorSubject(createRootEpic(world));
  epicMiddleware.run((action$) =>
    action$.pipe(tap(checks.finalActions.seenByEpics), ignoreElements()),
  );
  epicMiddleware.run((...streams) => root$.pipe(switchMap((epic) => epic(...streams))));
  epicMiddleware.run(relayEpic);
  if (app.logsOutOn401) epicMiddleware.run(logOutEpic);

  function swapRoot() {
    note('root swapped', '');
    meet('root swapped');
    // All are marked first, because cancelling one epic must not start a request of another.
    for (const subscription of facts.subscriptions) subscription.isCancelled = true;
    root$.next(root$.value);
  }
  return { store, swapRoot };
}

function createReducer({ app, fault, meet }) {
  const slices = createSlices(app, app.style);
  return enhanceReducer(app.form === 'object' ? slices : combine(slices), {
    ...(app.produce && { produce: createNextState }),
    onReducerError(error) {
      if (error instanceof ReducerError) meet('replay skips an action');
      else fault('reducer failed in a replay', error.stack);
    },
  });
}

/** Tells the model of each action that gets through the middleware. */
function watch(world, store) {
  const { facts, history, checks, note } = world;

  function dispatch(action) {
    const before = store.getState();
    try {
      store.dispatch(action);
    } catch (error) {
      note('refused', action);
      checks.state.afterThrow(action, error, store.getState() === before);
      throw error;
    }
    note('reduced', action);
    const checkUnit = checks.finalActions.atUpdate();
    for (const unit of unitsOf(action)) {
      meetHazards(world, unit, before);
      checkUnit(unit);
      facts.reduced(unit);
      history.add(unit);
    }
    checks.state.afterUpdate(action, store.getState());
    return action;
  }
  return { ...store, dispatch };
}
