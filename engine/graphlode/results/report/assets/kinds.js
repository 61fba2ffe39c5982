// What a result's measures, size and text are. Titles and measures come from its result table.

// A count of places is followed by the same as a share.
const SHARE = { name: "share", type: "share", meaning: "The same as a share" };
const measuresIn = (list) => report.measures[list].flatMap((one) => (one.name === "holds" ? [one, SHARE] : [one]));
const measuresOf = (item) =>
  measuresIn(item.list).filter(({ name }) => item[name] != null).sort((one, other) => !other.minor - !one.minor);
const measureTitle = ({ name, title }) => title || name.replace("_", " ");

// A rule whose places were not counted has only minor measures, and shows those.
function mainMeasuresOf(item) {
  const asBars = hasVerdictOnChance(item) ? ["occurrences", "expected"] : [];
  const main = measuresOf(item).filter(({ name, minor }) => !minor && !asBars.includes(name));
  return main.length ? main : measuresOf(item).slice(0, 2);
}

function measureText(item, { name, type, decimals }) {
  const value = item[name];
  if (typeof value !== "number") return String(value);
  if (name === "holds") return `${number(value)} of ${number(item.applies)}`;
  if (type === "share") return percent(value);
  if (type === "number") return decimals == null ? decimal(value) : fixed(value, decimals);
  return `${name === "support" && report.run.exact_supports === false ? "≥ " : ""}${number(value)}`;
}

function sizeOf(item) {
  const atoms = (node) => sum((node.children ?? []).map((child) => 1 + atoms(child)));
  if (item.trees) return sum(item.trees.map(atoms));
  return (item.steps?.flat() ?? item.edges ?? item.names)?.length;
}

const sizeUnit = (item) => (item.steps ? "change" : item.in_time ? "event" : item.names ? "member" : "edge");

// A typed rule or a link rule. Its `drawing` is null if it has none.
const isFinding = (item) => item.drawing !== undefined;
// It repeats another result, or in a log tells of snapshots.
const isFolded = (item) => Boolean(item.under || item.folded);
const isSuspect = (item) => item.list === "suspects";
const reasonText = (reason) => report.byId.get(reason.rule)?.sentence ?? reason.text;

function textOf(item) {
  if (item.sentence) return item.sentence;
  if (item.text != null) return item.text;
  if (item.names) return item.names.join(", ");
  if (item.attribute != null) return `${item.node}: ${item.attribute} = ${item.value}`;
  if (item.source == null) return item.name ?? item.id ?? "";
  const link = item.label ? `-[${item.label}]-` : "--";
  return `${item.source} ${link}${report.run.options.directed ? ">" : ""} ${item.target}`;
}
