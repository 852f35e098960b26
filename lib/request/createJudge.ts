import type { Action } from '../actions/action';
import type { Answer } from './answer';

export type Check = (
  result: unknown,
  context: { response: Response | undefined; trigger: Action },
) => void;

/** Makes, for one operator, the last word on each answer: the app's `check` may fail a success. */
export function createJudge(check: Check | undefined): (answer: Answer, trigger: Action) => Answer {
  return (answer, trigger) => {
    if (!answer.ok) return answer;
    try {
      check?.(answer.result, { response: answer.response, trigger });
      return answer;
    } catch (error) {
      return { ok: false, error, final: true };
    }
  };
}
