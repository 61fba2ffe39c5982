// The kinds of result, and their measures.

const LIST_TITLES = {
  rules: "Rules", patterns: "Patterns", representatives: "Representatives", predictions: "Predictions",
  objects: "Similar objects", formulas: "Formulas", frequent_properties: "Frequent properties",
  groups: "Groups", implications: "Implications",
};

// Each key, with its name and its meaning.
const MEASURES = {
  score: ["score", "Higher is likelier"],
  confidence: ["confidence", "The support of the whole over that of the antecedent"],
  support: ["support", "How often it holds"],
  pair_confidence: ["of pairs", "The share of matching pairs that have the edge"],
  lift: ["lift", "How many times as often as by chance"],
  jump: ["jump", "The fewest graphs that any growth loses"],
  added: ["added", "What it adds to the score of the patterns before it"],
  importance: ["importance", "Its weight among all the formulas"],
  rules_fired: ["rules fired", "How many rules predict it"],
  gain: ["gain", "Its support, less a share of the antecedent's"],
  interest: ["interest", "Its support over what independence would give"],
};
const MINOR_MEASURES = ["gain", "interest"];

const measuresOf = (item) => Object.keys(MEASURES).filter((key) => item[key] != null);

function measureText(item, key) {
  if (key.endsWith("confidence")) return percent(item[key]);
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
