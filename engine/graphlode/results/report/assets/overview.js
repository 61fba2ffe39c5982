// The top of the page: what was run, and what came of it.

function checkVerdict({ unchecked = 0 }) {
  const { rules } = report.lists;
  const [failed, nowhere] = [rules.filter((rule) => !rule.passes).length, rules.filter((rule) => rule.vacuous).length];
  return html("p", { class: `outcome ${failed ? "fails" : "passes"}` },
    unchecked > 0 && `${number(rules.length)} of `, `${counted(rules.length + unchecked, "rule")} checked: `,
    failed ? `${number(failed)} failed` : "none broken", nowhere > 0 && `; ${number(nowhere)} applying nowhere`, ".");
}

function withoutData(leftOut) {
  const counts = Object.entries(leftOut).filter(([, count]) => count).map(([title, count]) => `${title.toLowerCase()} (${number(count)})`);
  return html("p", { class: "about" }, "This page names no node and none of its values, but for the constants in the results. ",
    `It leaves out the ${["cases", "plots", "queries", "notes", ...counts].join(", ").replace(/,([^,]*)$/, " and$1")}.`);
}

function heading(run) {
  const { options } = run;
  const facts = [
    run.corrected_level && `${counted(run.tested, "pattern")} tested, at a corrected level of ${decimal(run.corrected_level)}`,
    run.score != null && `score ${fixed(run.score, 3)}`,
    run.bound && `the best possible is at most ${fixed(run.bound, 2)} times that`,
    run.seconds && `${fixed(run.seconds.mine, 1)} s`,
    run.started?.slice(0, 10),
    run.started && !run.left_out && (run.run ?? "not saved"),
  ];
  const settings = Object.entries(options).filter(([, value]) => value != null && value !== false)
    .map(([key, value]) => [key, typeof value === "string" ? value : JSON.stringify(value)]);
  const notes = run.notes ?? [];
  const empty = !run.rows && Object.values(report.totals).every((total) => !total);
  return html("header", { class: "top" },
    html("p", { class: "brand" }, "graphlode"),
    html("h1", {}, run.title),
    html("p", { class: "facts" }, facts.filter(Boolean).join(" · ")),
    run.miner === "check" && checkVerdict(run),
    run.rows?.length > 0 && html("p", { class: "about" }, EVALUATION_MEANS[options.what], " Higher is better."),
    run.left_out && withoutData(run.left_out),
    run.complete === false && html("p", { class: "warning" }, "Partial: the run was stopped early. What it found is exact, but there may be more."),
    run.stale && html("p", { class: "warning" }, "Stale: the data has changed since this run, so what it says may no longer be so."),
    run.started && html("details", { open: empty && !run.schema && "" }, html("summary", {}, "Notes and options"),
      html("ul", {}, notes.map((note) => html("li", {}, note))), table(["option", "value"], settings)));
}

const EVALUATION_MEANS = {
  links: "Each quarter of the joined pairs is hidden in turn. precision@L is the share of the best L predicted links that are hidden pairs.",
  attributes: "Each quarter of the known values is hidden in turn. Accuracy is the share of those that are predicted rightly.",
  rules: "Half of the vertices are hidden. A figure with @k is the mean MNI confidence, in that half, of the k best rules by gain or by interest. The method rules has parameterized patterns, and rulegen only plain ones.",
  completion: "Each hidden fact is asked for from both ends. mrr is the mean of 1 / the rank of the right answer, and hits@k is how often that is among the first k.",
  similar: "A relationship type or an attribute is hidden. precision@10 is the share of the ten most similar objects that have the same hidden value as the examples.",
  suspects: "Errors are planted in a copy of the data. Precision is the share of the suspects that are such errors, and recall the share of the errors that are suspects.",
};

function runCharts(run) {
  const patterns = report.lists.patterns ?? [];
  const charts = run.rows ? evaluationCharts(run.rows) : [];
  if (patterns[0]?.added != null) {
    charts.push(gainCurve(patterns), classSizes().length > 0 && classSplit(patterns));
  }
  return charts.length > 0 && html("div", { class: "charts" }, charts);
}
