/** Wraps a callback so that its errors are logged, and can't interrupt a commit or revert. */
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
