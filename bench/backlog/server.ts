import { initialRows, type Id, type Row, type Workload } from './workloads';

export type Save = (row: Row) => Promise<Row>;

export interface Server {
  save: Save;
  /** Responds to `count` requests in the order they came, each in a task of its own. */
  respond(count: number): Promise<void>;
  rows: Map<Id, Row>;
}

export function createServer({ reply, pace }: Workload): Server {
  const rows = new Map(initialRows().map((row) => [row.id, row]));
  const waiting: (() => void)[] = [];
  let onRequest = (): void => {};
  let responded = 0;
  const nextTask = (): Promise<unknown> =>
    new Promise((resolve) => (pace ? setTimeout(resolve, pace) : setImmediate(resolve)));

  return {
    rows,
    save: (row) =>
      new Promise((resolve, reject) => {
        waiting.push(() => {
          const saved = reply(row, responded);
          if (!saved) return reject(new Error('refused'));
          rows.set(saved.id, { ...saved });
          resolve(saved);
        });
        onRequest();
      }),
    async respond(count) {
      for (; responded < count; responded++) {
        if (!waiting[responded]) await new Promise<void>((resolve) => (onRequest = resolve));
        await nextTask();
        waiting[responded]?.();
      }
    },
  };
}

/** Sends each row's writes one at a time, for a client that has no queue of its own. */
export function inTurn(save: Save): Save {
  const queues = new Map<Id, Promise<Row>>();
  return (row) => {
    const send = (): Promise<Row> => save(row);
    const request = queues.get(row.id)?.then(send, send) ?? send();
    queues.set(row.id, request);
    return request;
  };
}
