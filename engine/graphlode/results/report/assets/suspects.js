// The suspects, as the rows of a table.

const RULES_IN_A_ROW = 2;

// A notebook's page may lack some of them.
const brokenBy = (suspect) => suspect.rules.map((id) => report.byId.get(id)).filter(Boolean);

const sameCause = (suspect) => report.ofCause.get(suspect.cause).filter((one) => one !== suspect);

// A reason that only repeats a rule is left to the link to that rule.
function suspectNotes(suspect) {
  const [{ why }, ...others] = suspect.fields;
  const alike = sameCause(suspect).length;
  return [!why.startsWith("it breaks ") && clipped(why, 200),
    others.length > 0 && `Also wrong: ${clipped(others.map(({ field }) => field).join(", "), 200)}`,
    alike > 0 && `${number(alike)} more with the same cause`,
  ].filter(Boolean).map((note) => html("p", { class: "why" }, note));
}

function suspectTable(body) {
  const columns = ["", "suspect", "field to blame", "found", "expected", "score", "why"];
  return html("table", { class: "suspects" },
    html("thead", {}, html("tr", {}, columns.map((name) => html("th", { scope: "col" }, name)))), body);
}

function suspectRow(suspect) {
  const rules = brokenBy(suspect).slice(0, RULES_IN_A_ROW);
  const more = suspect.rules.length - rules.length;
  const [found, expected] = foundAndExpected(suspect, 60);
  const width = `${(100 * suspect.score) / report.lists.suspects[0].score}%`;
  const cell = (title, ...content) => html("td", { "data-title": title }, content);
  return opening("tr", "", suspect, (open) => [
    cell(null, open), html("th", { scope: "row" }, clipped(suspect.name, 80)),
    cell("field", html("code", {}, clipped(suspect.field, 40))), cell("found", found), cell("expected", expected),
    cell("score", html("span", { class: "score" }, fixed(suspect.score, 1),
      html("span", { class: "meter" }, html("span", { style: { width } })))),
    cell("why", html("div", {},
      rules.map((rule) => linkTo(rule, [html("b", {}, `#${rule.rank} `), html("span", {}, clipped(rule.sentence, 200))], suspect)),
      more > 0 && html("span", { class: "verdict" }, rules.length ? `and ${more} more` : counted(more, "rule")),
      suspectNotes(suspect))),
  ]);
}

function suspectInFull(suspect) {
  const [rules, alike] = [brokenBy(suspect), sameCause(suspect)];
  return [html("h3", { class: "sentence" }, suspect.name),
    html("p", { class: "counts" }, `Score ${fixed(suspect.score, 1)}`),
    html("div", { class: "exceptions" },
      table(["field to blame", "found", "expected", "why"],
        suspect.fields.map((one) => [one.field, ...foundAndExpected(one, Infinity), one.why]))),
    alike.length > 0 && section(`With the same cause (${number(alike.length)})`, cardGrid(alike, 10)),
    rules.length > 0 && section(`Rules broken (${someOf(rules.length, suspect.rules.length)})`, cardGrid(rules, 6))];
}
