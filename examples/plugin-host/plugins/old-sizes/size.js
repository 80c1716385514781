const prettyBytes = require('pretty-bytes');

// The same call as in the plugin `sizes`. This major of the library has no option `space`, so its answer differs.
exports.Size = class {
  handle(query) {
    return { body: prettyBytes(Number(query.get('bytes')), { space: false }) };
  }
};
