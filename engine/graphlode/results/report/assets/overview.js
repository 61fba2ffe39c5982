// The top of the page: what was run, and what came of it.

const SUPPORT_MEANS = {
  graph: "Support is the fewest distinct vertices at any position of a pattern.",
  collection: "Support is the number of graphs that hold a pattern.",
  sequences: "Support is the number of sequences that hold the changes in this order.",
};

// An option may have been typed as 0.9 or as 90%.
const shareOf = (typed) => parseFloat(typed) / (String(typed).endsWith("%") ? 100 : 1);

function thresholds(run) {
  const { options } = run;
  if (run.miner === "discover" || run.miner === "links") {
    const share = options.min_confidence > 0 ? `${percent(options.min_confidence)} or more, and for ` : "";
    return [`rules that hold for ${share}at least ${counted(options.min_support, run.miner === "links" ? "pair" : "subject")}`];
  }
  if (run.class_thresholds) {
    return [`support of ${Object.entries(run.class_thresholds).map(([name, count]) => `${number(count)} in class ${name}`).join(" or ")}`];
  }
  return [
    options.min_support != null && !run.rows && `support of ${number(options.min_support)} or more`,
    run.corrected_level && `${counted(run.tested, "pattern")} tested, at a corrected level of ${run.corrected_level.toPrecision(2)}`,
    shareOf(options.min_holds) > 0 && `holding for ${percent(shareOf(options.min_holds))} or more`,
    shareOf(options.min_confidence) > 0 && (report.lists.rules
      ? `MNI confidence of ${shareOf(options.min_confidence)} or more`
      : `implications holding for ${percent(shareOf(options.min_confidence))} or more`),
  ];
}

function checkVerdict() {
  const { rules } = report.lists;
  const failed = rules.filter((rule) => !rule.passes).length;
  return html("p", { class: `outcome ${failed ? "fails" : "passes"}` }, `${counted(rules.length, "rule")} checked: `,
    failed ? `${number(failed)} failed.` : "none broken.");
}

function heading(run) {
  const { options } = run;
  const facts = [
    ...thresholds(run),
    run.score != null && `score ${run.score.toFixed(3)}`,
    run.bound && `the best possible is at most ${run.bound.toFixed(2)} times that`,
    run.seconds && `${run.seconds.mine.toFixed(1)} s`,
    run.started?.slice(0, 10),
    run.started && (run.run ?? "not saved"),
  ];
  const settings = Object.entries(options).filter(([, value]) => value != null && value !== false)
    .map(([key, value]) => [key, typeof value === "string" ? value : JSON.stringify(value)]);
  const notes = [report.lists.patterns && SUPPORT_MEANS[run.kind], ...(run.notes ?? [])].filter(Boolean);
  const empty = !run.rows && Object.values(report.totals).every((total) => !total);
  return html("header", { class: "top" },
    html("p", { class: "brand" }, "graphlode"),
    html("h1", {}, run.title),
    html("p", { class: "facts" }, facts.filter(Boolean).join(" · ")),
    run.miner === "check" && checkVerdict(),
    run.complete === false && html("p", { class: "warning" }, "Partial: the run was stopped early. What it found is exact, but there may be more."),
    run.stale && html("p", { class: "warning" }, "Stale: the data has changed since this run, so what it says may no longer be so."),
    run.started && html("details", { open: empty && !run.schema && "" }, html("summary", {}, "Notes and options"),
      html("ul", {}, notes.map((note) => html("li", {}, note))), table(["option", "value"], settings)));
}

function runCharts(run) {
  const patterns = report.lists.patterns ?? [];
  const charts = run.rows ? evaluationCharts(run.rows) : [];
  if (patterns[0]?.added != null) {
    charts.push(gainCurve(patterns), classSizes().length > 0 && classSplit(patterns));
  }
  return charts.length > 0 && html("div", { class: "charts" }, charts);
}
