// Finding results by their words, with or without accents.

// A card is made, to get its headings and figures, for only the first results of a long list.
const MOST_SEARCHED_AS_DRAWN = 2000;
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", đ: "d", ð: "d", ł: "l", ı: "i", þ: "th", ς: "σ" };
// These keys hold the ids of other results, or nothing that is shown in those words.
const NOT_SEARCHED = new Set(["list", "address", "first", "parent", "whole", "antecedent", "motif", "under", "family",
  "notation", "exceptions", "rule", "cypher", "cases", "searched", "steps", "wrong"]);

function plainLetters(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .replace(/[ßæœøđðłıþς]/g, (letter) => PLAIN_LETTERS[letter]);
}

function textsIn(value) {
  if (typeof value === "string") return [value];
  if (value == null || typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, part]) => (NOT_SEARCHED.has(key) ? [] : textsIn(part)));
}

function textsOn(element) {
  const [texts, walker] = [[], document.createTreeWalker(element, NodeFilter.SHOW_TEXT)];
  while (walker.nextNode()) texts.push(walker.currentNode.data);
  return texts;
}

// The words of its card, uncut; and those that show only when it is opened.
function wordsOf(item) {
  const values = (one) => [one.found, one.expected, one.group, one.value].map((value) => cellText(value));
  const family = familyOf(item);
  const own = [
    textsIn(item), labelsOf(item), values(item), Object.keys(item.class_counts ?? {}), item.because?.map(reasonText),
    family.map((rule) => rule.first_exceptions?.map(values)),
    isSuspect(item) ? brokenBy(item).map(textOf) : [],
    item.rank <= MOST_SEARCHED_AS_DRAWN ? textsOn(card(item, () => null)) : [],
  ];
  const opened = family.map((one) => [
    one.cases?.map(({ heading, columns, rows }) => [heading, columns, rows]),
    measuresOf(one).map((measure) => [measureTitle(measure), measureText(one, measure)]),
    report.suspectsOf.get(one.id)?.map(({ name }) => name),
  ]);
  return [own, opened].map((words) => plainLetters(words.flat(Infinity).join(" ")));
}

// Those that have all the words. The ones that have them on their cards come first.
function searched(items, typed) {
  const words = plainLetters(typed).split(/\s+/).filter(Boolean);
  if (!words.length) return items;
  const [onTheCard, inside] = [[], []];
  for (const item of items) {
    const [own, opened] = (item.searched ??= wordsOf(item));
    if (words.every((word) => own.includes(word))) onTheCard.push(item);
    else if (words.every((word) => own.includes(word) || opened.includes(word))) inside.push(item);
  }
  return [...onTheCard, ...inside];
}
