import { tempId } from 'optimistic-epics';

/** The row whose writes are merged by `coalesce`. */
const MERGED_ROW = 3;

/** Makes a write to a row that is on screen, or creates a row. */
export function write(world, page, target?) {
  const { random, fateOf, settings } = world;
  const n = world.fates.size + 1;
  const { id, row, ns } = target ?? { id: tempId(), row: `new ${n}`, ns: [] };
  const type = !target ? 'create' : row === MERGED_ROW ? 'merge' : 'edit';
  // Without reads, nothing would show that a write fails while other requests succeed.
  const flaws = settings.polls && settings.maxHold < Infinity ? [422, 422, 500] : [422];
  const flaw = type !== 'merge' && random.chance(0.08) ? random.pick(flaws) : undefined;
  const parent = target && typeof row === 'string' ? Number(row.slice(4)) : undefined;
  const own = [...world.fates.values()].filter((fate) => fate.maker === page && fate.row === row);
  Object.assign(fateOf(n), {
    maker: page,
    row,
    parent,
    seen: [...ns, ...own.map((fate) => fate.n)],
  });
  page.dispatch({ type, payload: { ns: [n], id, row, creates: !target, flaw } });
}

export function writeAnywhere(world, page) {
  const rows = page.rows();
  write(
    world,
    page,
    world.random.chance(0.2) ? undefined : world.random.pick([...rows, rows.at(-1), rows[2]]),
  );
}

export async function discardOne({ random, fateOf, met }, page) {
  const { id, trigger } = random.pick([...(await page.outbox.list()), ...page.failed]) ?? {};
  if (!id || page.isDead || page.isClosing) return;
  for (const n of trigger.payload.ns) fateOf(n).isDiscarded = true;
  met.add('discarded');
  await page.outbox.discard(id);
}

/** Retries a failed write, and corrects it if it has a flaw. */
export function retry({ met, faults }, page, { id, trigger }) {
  const corrected = trigger.payload.flaw && {
    ...trigger,
    payload: { ...trigger.payload, flaw: undefined },
  };
  met.add(corrected ? 'corrected' : 'retried');
  page.outbox.retry(id, corrected || undefined).catch((error) => {
    if (!/no failed write|already been retried/.test(error.message)) faults.push(`retry: ${error}`);
  });
}
