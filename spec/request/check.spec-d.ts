import {
  backoff,
  createOptimisticAction,
  optimistic,
  type SerializedError,
} from 'optimistic-epics';
import { of } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type Reply = { data?: number; errors?: { message: string }[] };
const add = createOptimisticAction<string, Reply>('add');

it('check infers its result from apiCall, and its trigger from the stream', () => {
  of({ type: 'add', payload: 'a' }).pipe(
    optimistic(({ payload }) => of({ error: payload }), {
      check(result, { response, trigger }) {
        expectTypeOf(result).toEqualTypeOf<{ error: string }>();
        expectTypeOf(response).toEqualTypeOf<Response | undefined>();
        expectTypeOf(trigger.payload).toBeString();
      },
    }),
  );
});

it("check receives a Response's body with the type that the trigger declares", () => {
  of(add('a')).pipe(
    optimistic(() => fetch('/'), {
      check: (result) => expectTypeOf(result).toEqualTypeOf<Reply>(),
    }),
  );
});

it('an error and its data have the type unknown', () => {
  expectTypeOf<SerializedError['data']>().toBeUnknown();
  backoff({ retryOn: (error) => (expectTypeOf(error).toBeUnknown(), error instanceof TypeError) });
});
