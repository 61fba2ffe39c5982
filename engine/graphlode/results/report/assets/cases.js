// The named cases for a result and against it.

const cellText = (value) => (Array.isArray(value) ? value.join(", ") : valueText(value, ""));

// Words that may end in a command, which follows a colon.
function remark(text) {
  const [words, command] = text.split(/(?<=: )(?=graphlode )/);
  return html("p", { class: "verdict" }, words, command && html("code", {}, command));
}

function caseSection({ heading, columns, rows, rest }) {
  return html("section", { class: "cases" }, html("h3", {}, heading),
    rows.length > 0 && (columns.length > 1
      ? table(columns, rows.map((row) => row.map(cellText)))
      : html("ul", { "aria-label": columns[0] }, rows.map(([cell]) => html("li", {}, cellText(cell))))),
    rest && remark(rest));
}

const caseSections = (item) => item.cases?.map(caseSection);

// On a card: a rule's first exceptions, or if it has none the first cases where it holds.
function firstCases(rule, most) {
  const { title, columns, rows } = rule.cases.findLast((one) => one.rows.length) ?? {};
  if (!rows) return null;
  const total = title === "Exceptions" ? exceptionCount(rule) : rule.holds;
  return html("div", { class: "exceptions long-names" },
    html("p", { class: "verdict" }, `${title} (${someOf(Math.min(rows.length, most), total)})`),
    table(columns, rows.slice(0, most).map((row) => row.map((cell) => clipped(cellText(cell), 60)))));
}

// What the members of a group have in common.
function sharedBy({ shared, support }, most = Infinity) {
  if (!shared) return null;
  if (!shared.length) return remark("This run did not store what they share. To get that, mine it anew.");
  const some = shared.slice(0, most);
  return html("section", { class: "cases" }, html("h3", {}, `What they share (${someOf(some.length, support)})`),
    some.map((text) => html("p", { class: "text" }, text)),
    some.length < support && remark(`And ${number(support - some.length)} more.`));
}
