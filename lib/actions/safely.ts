/** Wraps a call whose throw must not interrupt the ending of a transaction. It is logged instead. */
export function safely<Args extends unknown[]>(
  call: (...args: Args) => void,
): (...args: Args) => void {
  return (...args) => {
    try {
      call(...args);
    } catch (error) {
      console.error(error);
    }
  };
}
