/** Makes a UUID. React Native and plain HTTP pages lack `crypto.randomUUID`, and use `Math.random`. */
export function uniqueId(): string {
  const { crypto } = globalThis as { crypto?: Partial<Crypto> };
  const digit = (): string => Math.floor(Math.random() * 16).toString(16);
  return crypto?.randomUUID?.() ?? 'xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx'.replace(/x/g, digit);
}
