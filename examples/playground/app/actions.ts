import { createAction, type UnknownAction } from '@reduxjs/toolkit';
import { atom, createOptimisticAction, isAtom, type Atom } from 'optimistic-epics';
import type { Answer, SavedTodo } from '../protocol';

/** A number from the server or, until that is known, a string from `tempId()`. */
export type Id = number | string;
export type Todo = { id: Id; title: string; done: boolean };
type Saved = Answer<SavedTodo>;

// Triggers say what the user wants. Their `.begin` and `.commit` change the state.
export const add = createOptimisticAction<{ id: string; title: string }, Saved>('todos/add');
export const toggle = createOptimisticAction<{ id: Id; done: boolean }, Saved>('todos/toggle');
export const rename = createOptimisticAction<{ id: Id; title: string }, Saved>('todos/rename');
export const remove = createOptimisticAction<Todo, Answer<{ id: number }>>('todos/remove');

// Not `toggle`: epics see an atom's members, so the toggle epic would send each of them again.
export const complete = createOptimisticAction<{ id: Id }>('todos/complete');
export const completedAll = createAction<Answer<SavedTodo[]>>('todos/completedAll');

type CompleteAll = Atom<ReturnType<typeof complete>>;
export const COMPLETE_ALL = '@@atom/completeAll';

export function completeAll(todos: Todo[]): CompleteAll {
  return atom({ name: 'completeAll', actions: todos.map(({ id }) => complete({ id })) });
}

export function isCompleteAll(action: UnknownAction): action is CompleteAll {
  return isAtom(action) && action.payload.every(complete.match);
}

export function idsOf(trigger: CompleteAll): Id[] {
  return trigger.payload.map((member) => member.payload.id);
}

export const loaded = createAction<{ version: number; todos: SavedTodo[] }>('todos/loaded');

export const undone = createAction<{ id: Id }>('notices/undone');
export const undoExpired = createAction<{ id: Id }>('notices/undoExpired');
export const failureDismissed = createAction('notices/failureDismissed');
