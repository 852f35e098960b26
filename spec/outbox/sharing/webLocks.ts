/** A stand-in for `navigator.locks`, with exclusive locks and the options `signal` and `steal`. */
export function createLocks() {
  /** For each name: the holder, and then the requests that wait. */
  const queues = new Map();

  function leave(name, entry) {
    const queue = queues.get(name);
    const position = queue.indexOf(entry);
    if (position >= 0) queue.splice(position, 1);
    if (position === 0) queue[0]?.grant();
  }

  function request(name, { signal, steal }, callback) {
    return new Promise((resolve, reject) => {
      const withdraw = () => {
        reject(signal.reason);
        leave(name, entry);
      };
      const hold = async () => {
        if (signal?.aborted) return;
        signal?.removeEventListener('abort', withdraw);
        resolve(await callback());
        leave(name, entry);
      };
      const entry = { reject, grant: () => setImmediate(hold) };
      signal?.addEventListener('abort', withdraw);

      const queue = queues.get(name) ?? [];
      queues.set(name, queue);
      if (steal) {
        queue.shift()?.reject(new DOMException('The lock was stolen.', 'AbortError'));
        queue.unshift(entry);
      } else {
        queue.push(entry);
      }
      if (queue[0] === entry) entry.grant();
    });
  }

  async function query() {
    return { held: [...queues].flatMap(([name, queue]) => (queue.length ? [{ name }] : [])) };
  }

  return { request, query };
}
