// The top of the page: what was run, and what came of it.

const RUN_TITLES = {
  frequent: "Frequent patterns in", parameterized: "Parameterized patterns in", rules: "Rules in",
  jump: "Jump patterns in", "top-k": "The patterns that say most about", sequences: "Patterns of change in",
  properties: "Properties of", similar: "Objects like",
};
const SUPPORT_MEANS = {
  graph: "Support is the fewest distinct vertices at any position of a pattern.",
  collection: "Support is the number of graphs that hold a pattern.",
  sequences: "Support is the number of sequences that hold the changes in this order.",
};

function runTitle({ miner, options, dataset }) {
  if (miner === "evaluation") return `Evaluation of ${options.what} on ${dataset}`;
  const filter = miner === "frequent" && ["closed", "maximal"].find((key) => options[key]);
  const title = filter ? `${filter[0].toUpperCase()}${filter.slice(1)} patterns in` : RUN_TITLES[miner];
  return `${title ?? "Results for"} ${dataset}`;
}

// An option may have been typed as 0.9 or as 90%.
const shareOf = (typed) => parseFloat(typed) / (String(typed).endsWith("%") ? 100 : 1);

function heading(run) {
  const { options } = run;
  const facts = [
    options.min_support != null && run.miner !== "evaluation" && `support of ${number(options.min_support)} or more`,
    shareOf(options.min_holds) > 0 && `holding for ${percent(shareOf(options.min_holds))} or more`,
    shareOf(options.min_confidence) > 0 && (run.miner === "rules"
      ? `MNI confidence of ${shareOf(options.min_confidence)} or more`
      : `implications holding for ${percent(shareOf(options.min_confidence))} or more`),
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
    html("h1", {}, runTitle(run)),
    html("p", { class: "facts" }, facts.filter(Boolean).join(" · ")),
    run.complete === false && html("p", { class: "warning" }, "Partial: the run was stopped early. What it found is exact, but there may be more."),
    run.outdated && html("p", { class: "warning" }, "Outdated: the data set was replaced after this run."),
    run.started && html("details", { open: empty && "" }, html("summary", {}, "Notes and options"),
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
