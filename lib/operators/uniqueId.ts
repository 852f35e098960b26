/** 96 random bits as text. React Native has no `crypto` of its own, hence the fallback. */
export function uniqueId(): string {
  const words = new Uint32Array(3).map(() => Math.random() * 2 ** 32);
  (globalThis as Partial<typeof globalThis>).crypto?.getRandomValues(words);
  return Array.from(words, (word) => word.toString(36).padStart(7, '0')).join('');
}
