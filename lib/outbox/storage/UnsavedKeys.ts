/** Keys whose values are stored together. A key is deleted only after the others have been put. */
export interface KeyGroup {
  readonly keys: Set<string>;
  /** Storing this group has failed before, and that has been reported. */
  hasFailed: boolean;
}

/** The keys that this tab has changed and storage does not have yet. */
export class UnsavedKeys {
  readonly #groupOf = new Map<string, KeyGroup>();
  /** The groups to store next, oldest first. The others wait for `retryAll`. */
  readonly #due = new Set<KeyGroup>();

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  has(key: string): boolean {
    return this.#groupOf.has(key);
  }

  keys(): string[] {
    return [...this.#groupOf.keys()];
  }

  /** Groups that share a key become one, so that no delete gets ahead of a put that it waits for. */
  add(keys: readonly string[]): void {
    this.#due.add(this.#merge(keys));
  }

  /** Removes the groups that are due, and returns them. */
  take(): KeyGroup[] {
    const groups = [...this.#due];
    this.#due.clear();
    for (const { keys } of groups) for (const key of keys) this.#groupOf.delete(key);
    return groups;
  }

  /** Puts back a group that could not be stored. */
  putBack({ keys }: KeyGroup): void {
    this.#merge([...keys]).hasFailed = true;
  }

  postpone(mustWait: (group: KeyGroup) => boolean): void {
    for (const group of this.#due) if (mustWait(group)) this.#due.delete(group);
  }

  retryAll(): void {
    for (const group of this.#groupOf.values()) this.#due.add(group);
  }

  #merge(keys: readonly string[]): KeyGroup {
    const [group = { keys: new Set<string>(), hasFailed: false }, ...others] = new Set(
      keys.flatMap((key) => this.#groupOf.get(key) ?? []),
    );
    for (const other of others) if (this.#due.delete(other)) this.#due.add(group);
    for (const key of [...others.flatMap((other) => [...other.keys]), ...keys]) {
      group.keys.add(key);
      this.#groupOf.set(key, group);
    }
    return group;
  }
}
