/** Makes ids that no other entry, operator or instance in the same store will make. */
export function createIds(entry: string): () => string {
  const instance = Math.random().toString(36).slice(2);
  let count = 0;
  return () => `${entry}:${instance}:${count++}`;
}
