// The kinds of result, and their measures.

const LIST_TITLES = {
  rules: "Rules", patterns: "Patterns", representatives: "Representatives", predictions: "Predictions",
  objects: "Similar objects", formulas: "Formulas", frequent_properties: "Frequent properties",
  groups: "Groups", implications: "Implications",
};

// Each key, with its name and its meaning.
const MEASURES = {
  score: ["score", "Higher is likelier"],
  holds: ["holds", "Of the places where the if side matches, how many have the then side too"],
  share: ["share", "The same as a share"],
  base_rate: ["base rate", "How often nodes of the same types have the then side anyway"],
  confidence: ["MNI confidence", "The support of the whole over that of the antecedent. It is not how often the rule holds"],
  support: ["support", "How often it occurs"],
  pair_confidence: ["of pairs", "The share of matching pairs that have the edge"],
  lift: ["lift", "How many times as often as by chance"],
  jump: ["jump", "The fewest graphs that any growth loses"],
  added: ["added", "What it adds to the score of the patterns before it"],
  importance: ["importance", "Its weight among all the formulas"],
  rules_fired: ["rules fired", "How many rules predict it"],
  gain: ["gain", "Its support, less a share of the antecedent's"],
  interest: ["interest", "The paper's ratio of supports, taken over all vertices of all types"],
};
const MINOR_MEASURES = ["gain", "interest"];
const COUNTS = ["holds", "share", "base_rate"];

// An implication's confidence and support are its share and its count again.
const measuresOf = (item) => Object.keys(MEASURES).filter((key) => item[key] != null)
  .filter((key) => !(item.trees && item.holds != null && ["confidence", "support"].includes(key)));

const mainMeasuresOf = (item) => measuresOf(item)
  .filter((key) => (item.holds == null ? !MINOR_MEASURES.includes(key) : COUNTS.includes(key)));

function measureText(item, key) {
  if (key === "holds") return `${number(item.holds)} of ${number(item.applies)}`;
  if (["share", "base_rate", "pair_confidence"].includes(key)) return percent(item[key]);
  return `${key === "support" && report.run.exact_supports === false ? "≥ " : ""}${number(item[key])}`;
}

function sizeOf(item) {
  const atoms = (node) => sum((node.children ?? []).map((child) => 1 + atoms(child)));
  if (item.trees) return sum(item.trees.map(atoms));
  return (item.steps?.flat() ?? item.edges ?? item.names)?.length;
}

const sizeUnit = (item) => (item.steps ? "change" : item.names ? "member" : "edge");

function textOf(item) {
  if (item.text != null) return item.text;
  if (item.names) return item.names.join(", ");
  if (item.attribute != null) return `${item.node}: ${item.attribute} = ${item.value}`;
  if (item.source == null) return item.name;
  const link = item.label ? `-[${item.label}]-` : "--";
  return `${item.source} ${link}${report.run.options.directed ? ">" : ""} ${item.target}`;
}
