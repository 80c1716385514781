import { value } from '@microcontainer/core';
import prettyBytes from 'pretty-bytes';

export const size = value('GET /size', {
  handle: (query) => ({ body: prettyBytes(Number(query.get('bytes')), { space: false }) }),
});
