export type Method = (this: any, ...args: any[]) => unknown;

const wrapped = new WeakMap<object, { users: number; restore(): void }>();

/**
 * Replaces one method of another library's object, and returns the undo. Several bridges may ask for the same object.
 * The first wraps the method, and the last to leave restores it.
 */
export function wrapMethod(owner: object, name: string, wrap: (original: Method) => Method): () => void {
  let state = wrapped.get(owner);
  if (!state) {
    const original = Reflect.get(owner, name) as Method;
    const isOwn = Object.hasOwn(owner, name);
    Reflect.set(owner, name, wrap(original));
    state = {
      users: 0,
      restore: () => (isOwn ? Reflect.set(owner, name, original) : Reflect.deleteProperty(owner, name)),
    };
    wrapped.set(owner, state);
  }
  state.users++;
  return () => {
    if (--state.users > 0) return;
    wrapped.delete(owner);
    state.restore();
  };
}
