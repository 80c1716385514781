// Its time is that of running, not of loading. It uses globals, which a loader could make slow.
function sum(count) {
  let total = 0;
  for (let at = 0; at < count; at++) total += Math.abs(at) + Number(Array.isArray(total));
  return total;
}

export const total = sum(5e7);
