// What is said above a list of results. Each statement is true of all that the list has.

const SUPPORT_MEANS = {
  graph: "Support is the fewest distinct vertices at any position of a pattern.",
  collection: "Support is the number of graphs that hold a pattern.",
  sequences: "Support is the number of sequences that hold the changes in this order.",
};

// An option may have been typed as 0.9 or as 90%.
const shareOf = (typed) => parseFloat(typed) / (String(typed).endsWith("%") ? 100 : 1);
const nounOf = (name) => report.titles[name].toLowerCase();

// Those of the run's thresholds that all the items meet. A general rule need meet none.
function thresholdsMet(items) {
  if (items[0].list === "schema_rules") return "These have no exception.";
  const { miner, options, class_thresholds: ofClasses } = report.run;
  const own = items.filter((item) => !item.general).flatMap(familyOf);
  const [least, confidence] = [options.min_support, shareOf(options.min_confidence)];
  const share = (miner === "rules" ? shareOf(options.min_holds) : confidence);
  const unit = { links: "pair", discover: "subject", properties: "object" }[miner];
  const met = [
    ["support", !ofClasses && !items[0].names && least, () => `has a support of ${number(least)} or more`],
    ["occurrences", miner === "motifs" && least > 1 && least, () => `has ${number(least)} occurrences or more`],
    ["holds", unit && least, () => `holds for at least ${counted(least, unit)}`],
    ["share", share, () => `holds for ${Number((100 * share).toPrecision(12))}% or more of its cases`],
    ["confidence", miner === "rules" && confidence, () => `has an MNI confidence of ${confidence} or more`],
  ].filter(([key, floor]) => floor > 0 && own.length && own.every((item) => item[key] >= floor)).map(([, , words]) => words());
  if (ofClasses) met.push(`has a support of ${Object.entries(ofClasses).map(([name, count]) => `${number(count)} in class ${name}`).join(" or ")}`);
  return met.length > 0 && `Each${items.some((item) => item.general) ? " that is not marked general" : ""} ${met.join(", and ")}.`;
}

function folding(name, items) {
  const [leaders, rules] = [items.filter((item) => !isFolded(item)), sum(items.map((item) => familyOf(item).length))];
  const general = items.filter((item) => item.general).length;
  const { log, others_standing_out: others } = report.run;
  if (log && leaders.length < items.length) {
    return `${number(leaders.length)} tell only of contacts. The other ${number(report.totals[name] - leaders.length)} also ` +
      "tell when contacts end or people come and go, which follows from making snapshots." +
      (others ? ` Of those, ${number(others)} ${others === 1 ? "stands" : "stand"} out from chance.` : "");
  }
  return [
    rules > items.length && !report.cut.includes(name) && `${counted(items.length, "finding")}, from ${counted(rules, "rule")}.`,
    leaders.length < items.length && `Without those that ${isSuspect(items[0]) ? "share another's cause" : "repeat another"}, the ${number(report.totals[name])} come down to ${number(leaders.length)}.`,
    general > 0 && `Of these, ${number(general)} ${general === 1 ? "is" : "are"} general: not among the run's own rules, but simpler, and as good as some that are.`,
  ];
}

function statements(name) {
  const items = report.lists[name];
  const verdicts = new Set(items.map((item) => item.above_chance));
  const paragraph = (style, ...words) => {
    const text = words.flat().filter(Boolean).join(" ");
    return text && html("p", { class: style }, text);
  };
  return [
    paragraph("warning", report.cut.includes(name) &&
      `This page holds only the first ${number(items.length)} of ${number(report.totals[name])} ${nounOf(name)}, ` +
      "and searches only those. Export the run for all of them."),
    paragraph("warning", verdicts.has(false) && !verdicts.has(true) &&
      `None of these ${nounOf(name)} is clearly above its base rate: chance alone could give all of them.`),
    paragraph("about", isMotif(items[0]) ? motifMeaning(items) : folding(name, items), thresholdsMet(items),
      items[0].vertices && items[0].support != null && !items[0].sides && SUPPORT_MEANS[report.run.kind]),
    ...againstChance(items).map((words) => paragraph("about", words)),
  ].filter(Boolean);
}
