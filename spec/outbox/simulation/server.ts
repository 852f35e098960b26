export const TIMEOUT = 2000;

export const initialRows = () => [1, 2, 3].map((id) => ({ id, row: id, ns: [] }));

/**
 * A server with idempotency keys, behind a bad network. Each write appends its numbers to a row, so one
 * that is lost, repeated or out of order shows there.
 */
export function createServer(world) {
  const { random, clock, faults, met, fateOf } = world;
  const rows = initialRows();
  const responses = new Map();
  const running = new Set();
  const flights = new Set();
  /** `outage` is the status that every write gets for now. */
  const server = { rows, applied: [], outage: undefined, isCalm: false, write, read };
  const misbehaves = (chance) => !server.isCalm && random.chance(chance);
  const later = (work, page?) => clock.after(random.between(0, 40), page, work, 'network');

  function apply({ ns, id, row, creates }) {
    if (creates) rows.push({ id: rows.length + 1, row, ns: [] });
    const target = creates ? rows.at(-1) : rows.find((other) => other.id === id);
    if (!target) faults.push(`temporary id sent: write ${ns}`);
    target?.ns.push(...ns);
    server.applied.push(...ns);
    return { id: target?.id };
  }

  function serve(key, payload, respond) {
    const status = server.outage ?? (misbehaves(0.08) && 503);
    if (status === 429 && random.chance(0.5)) {
      return respond({ status, headers: { 'retry-after': 2 } });
    }
    if (status) return respond({ status });
    if (payload.flaw === 500) return respond({ status: 500 });
    if (running.has(key)) return respond({ status: 409 });
    if (responses.has(key)) {
      met.add('repeated key');
      return respond(responses.get(key));
    }
    running.add(key);
    clock.after(misbehaves(0.05) ? random.between(0, 2 * TIMEOUT) : 0, undefined, () => {
      running.delete(key);
      responses.set(
        key,
        payload.flaw === 422 || misbehaves(0.03) ? { status: 422 } : apply(payload),
      );
      respond(responses.get(key));
    });
  }

  /** Notes the requests that this one overlaps, other than those whose page has died or timed them out. */
  function noteOverlaps(flight) {
    for (const other of flights) {
      if (other.page.isDead || other.until <= clock.now) flights.delete(other);
      else if (other.row === flight.row && !other.isAnswered) world.overlaps.push([other, flight]);
    }
    flights.add(flight);
  }

  function write(page, payload, { key, signal }) {
    return new Promise((resolve, reject) => {
      if (!page.step()) return;
      const flight = { ...payload, key, page, until: clock.now + TIMEOUT };
      for (const fate of payload.ns.map(fateOf)) {
        if (fate.sender && fate.sender !== page) met.add('taken over');
        // A commit may be stored while another tab's claim is on its way back to that tab.
        const isFinished = world.storedCommits.get(key) < clock.now - 3000;
        if (isFinished && !fate.storageFailed) faults.push(`sent when finished: write ${fate.n}`);
        fate.sender = page;
      }
      noteOverlaps(flight);
      signal.addEventListener('abort', () => flights.delete(flight));
      if (misbehaves(0.03)) return void met.add('lost request');
      later(() =>
        serve(key, payload, (response) => {
          if (response.status) met.add(`status ${response.status}`);
          // Once the server has decided this key, a request that is still open can change nothing.
          for (const other of flights) other.isAnswered ||= other.key === key && responses.has(key);
          if (misbehaves(0.04)) return void met.add('lost response');
          later(() => {
            if (!page.step()) return;
            flights.delete(flight);
            if (response.status) return reject(response);
            for (const n of payload.ns) fateOf(n).isAnswered = true;
            resolve(response);
          }, page);
        }),
      );
    });
  }

  function read(page) {
    return new Promise((resolve, reject) =>
      later(() => {
        const result = structuredClone(rows);
        later(() => (world.isOnline ? resolve(result) : reject(new TypeError('offline'))), page);
      }),
    );
  }

  return server;
}
