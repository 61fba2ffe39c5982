// Counts against shuffles: of motifs, of frequent patterns, and of patterns of change.

const isMotif = (item) => item.in_time != null;
// In one graph. A run of an earlier release compared supports, and has no verdicts.
const hasVerdictOnChance = (item) => item.stands_out != null;

function chanceBadge(item) {
  if (!hasVerdictOnChance(item)) return null;
  const [style, words] = !item.stands_out ? ["", "Does not stand out"] : item.z > 0 ? ["more-often", "More than chance"] : ["less-often", "Less than chance"];
  return html("span", { class: `badge chance-verdict ${style}` }, words);
}

function chanceBars(item) {
  if (!hasVerdictOnChance(item)) return null;
  const top = Math.max(item.occurrences, item.expected, 1);
  return bars([
    { name: "occurrences", share: item.occurrences / top, colour: "var(--accent)", text: number(item.occurrences) },
    { name: "expected", share: item.expected / top, colour: "#9aa3b1", text: decimal(item.expected) },
  ]);
}

function motifMeaning([{ in_time: inTime }]) {
  const { within, max_edges: events, max_vertices: vertices } = report.run.options;
  return inTime
    ? `A motif is a small pattern of up to ${events} events within ${within}, numbered in the order of time. An occurrence is some relationships in that order.`
    : `A motif is a small pattern of up to ${vertices} vertices. An occurrence is a set of vertices with just these edges among them.`;
}

function expectedMeaning([first]) {
  const { kind, shuffles } = report.run;
  if (kind === "sequences") return "its mean support when the times within each sequence are shuffled, which keeps who meets whom";
  if (!hasVerdictOnChance(first)) return `its mean support in ${number(shuffles)} shuffles of the graph`;
  const how = first.in_time ? "deal the times out anew among the events of each label" : "keep each vertex's degrees, and the types at each edge's ends";
  return `the mean of its occurrences in ${number(shuffles)} shuffles, which ${how}`;
}

function whatStandsOut(items) {
  const { log, standing_out: first, z_by_chance: limit } = report.run;
  if (first != null) {
    return first ? `The first ${first === 1 ? "stands" : `${number(first)} stand`} out from chance.` : `None${log ? " that tells only of contacts" : ""} stands out from chance.`;
  }
  if (!hasVerdictOnChance(items[0])) return null;
  const some = items.filter((item) => item.stands_out);
  const [more, under] = [some.filter((item) => item.z > 0).length, some.filter((item) => item.under).length];
  const needs = `That takes a z beyond ±${fixed(limit, 1)}, and a difference that is large for the count.`;
  if (!some.length) return `Nothing stands out. ${needs}`;
  const ways = [[more, "more"], [some.length - more, "less"]].filter(([count]) => count)
    .map(([count, way]) => `${number(count)} ${count === 1 ? "stands" : "stand"} out as ${way} than chance`);
  return [`${ways.join(", and ")}.`, needs,
    under > 0 && `${counted(under, "motif")} that another explains ${under === 1 ? "is" : "are"} folded under it.`];
}

// Paragraphs, each a list of sentences.
function againstChance(items) {
  if (items[0].z == null) return [];
  const unit = report.run.kind === "sequences" ? "errors" : "deviations";
  return [
    `Expected is ${expectedMeaning(items)}. z is how far the real count lies above that (or, if negative, below), in standard ${unit}.`,
    whatStandsOut(items),
    ...(report.run.absent ?? []).map(({ sentence, expected }) => `This never occurs, though chance gives about ${fixed(expected, 0)}: ${sentence}.`),
  ];
}
