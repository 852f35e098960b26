/** A seeded random number generator: a Weyl sequence passed through MurmurHash3's finaliser. */
export function createRandom(seed) {
  let state = mix(seed);
  const next = () => mix((state = (state + 0x9e3779b9) | 0)) / 2 ** 32;
  const between = (low, high) => low + Math.floor(next() * (high - low + 1));
  return {
    next,
    between,
    chance: (probability) => next() < probability,
    pick: (items) => items[between(0, items.length - 1)],
  };
}

function mix(word) {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return (word ^ (word >>> 16)) >>> 0;
}
