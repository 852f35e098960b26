/** A UUID where there is one to be had. React Native and pages served over plain HTTP have none. */
export function uniqueId(): string {
  const { crypto } = globalThis as { crypto?: Partial<Crypto> };
  return crypto?.randomUUID?.() ?? [Date.now(), Math.random(), Math.random()].join('-');
}
