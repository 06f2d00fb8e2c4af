"use strict";
// Finding sites by any part of their names, ids and groups.

// These letters have no accent for Unicode to take off.
const plainLetters = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ħ: "h" };

// fold drops case, accents and punctuation, unless the text is nothing else.
function fold(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .replace(/[^\0-~]/g, letter => plainLetters[letter] ?? letter);
  return plain.replace(/['’ʻ.]/g, "").replace(/[\p{P}\s]+/gu, " ").trim() || plain.trim();
}

const withoutZeros = text => text.replace(/(^|\D)0+(?=\d)/g, "$1");
const fullName = site => site.name ? `${site.name} (${site.id})` : site.id;

const searchKeys = new WeakMap();

function keysOf(site) {
  if (!searchKeys.has(site)) {
    const own = [site.id, site.name ?? ""].map(fold);
    const all = [fullName(site), ...site.groups ?? []].map(fold).join("\n");
    searchKeys.set(site, { own: own.map(withoutZeros), all, words: withoutZeros(` ${all}`).replaceAll("\n", " ") });
  }
  return searchKeys.get(site);
}

// search returns the sites that match, with any that match exactly first.
function search(sites, text) {
  const sought = fold(text), bare = withoutZeros(sought);
  if (!sought) return sites;
  const rank = site => {
    const keys = keysOf(site);
    if (site.id === text.trim()) return 0;
    if (keys.own.includes(bare)) return 1;
    return keys.all.includes(sought) || keys.words.includes(` ${bare}`) ? 2 : 3;
  };
  const ranks = [[], [], [], []];
  for (const site of sites) ranks[rank(site)].push(site);
  return ranks.slice(0, 3).flat();
}
