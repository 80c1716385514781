// Compilers read these well-known symbols from `Symbol`, and not every runtime has them yet.
const wellKnown = Symbol as { metadata?: symbol; dispose?: symbol; asyncDispose?: symbol };
wellKnown.metadata ??= Symbol.for('Symbol.metadata');
wellKnown.dispose ??= Symbol.for('nodejs.dispose');
wellKnown.asyncDispose ??= Symbol.for('nodejs.asyncDispose');

export {};
