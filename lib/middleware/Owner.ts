/** Stands for one call of an operator, which must know its own emissions when they come back to it. */
export interface Owner {
  /** The `tick` at which the operator was made. */
  readonly time: number;
  /** As text, it is the same for the operators that one line of an epic makes, trigger after trigger. */
  readonly signature: unknown;
}
