import { createSlice, type PayloadAction } from '@reduxjs/toolkit';
import { createOptimisticAction, type RequestContext } from 'optimistic-epics';

export type Todo = { id: number | string; title: string; likes: number };
type Change = PayloadAction<Pick<Todo, 'id'> & Partial<Todo>>;
export type Writes<Result> = Record<
  'add' | 'remove' | 'edit' | 'like',
  (trigger: Change, context: RequestContext) => Promise<Result>
>;

export const { reducer: todos, actions } = createSlice({
  name: 'todos',
  initialState: [] as Todo[],
  reducers: {
    loaded: (_, { payload }: PayloadAction<Todo[]>) => payload,
    added: (rows, { payload }: PayloadAction<Todo>) => void rows.push(payload),
    removed: (rows, { payload }: Change) => rows.filter((row) => row.id !== payload.id),
    edited(rows, { payload }: Change) {
      for (const row of rows) if (row.id === payload.id) Object.assign(row, payload);
    },
    liked(rows, { payload }: Change) {
      for (const row of rows) if (row.id === payload.id) row.likes++;
    },
  },
});
export const add = createOptimisticAction(actions.added);
export const remove = createOptimisticAction(actions.removed);
export const edit = createOptimisticAction(actions.edited);
export const like = createOptimisticAction(actions.liked);
export const key = (change: Change) => change.payload.id;
