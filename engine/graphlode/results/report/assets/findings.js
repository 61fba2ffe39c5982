// A finding: a typed rule with its counts, drawing and exceptions, and the other rules of its family.

const [EXCEPTIONS_ON_A_CARD, RULES_ON_A_CARD] = [3, 4];
const LONG_NAME = 30;

const exceptionCount = (rule) => rule.applies - rule.holds;

// Two values may differ only in spaces that a page would not show, so those are marked.
function valueText(value, absent) {
  return value == null ? absent : String(value).replace(/^\s+|\s+$|\s{2,}|[^\S ]/g, (spaces) => "␣".repeat(spaces.length));
}

// How often it holds, with a mark at its base rate.
function meter({ share, base_rate: rate }) {
  return html("span", { class: "meter", "aria-hidden": true },
    html("span", { style: { width: `${100 * share}%` } }), rate != null && html("i", { style: { left: `${100 * rate}%` } }));
}

function counts(rule) {
  const allowed = rule.allowed > 0 && html("span", {}, `${counted(rule.allowed, "exception")} allowed`);
  const undecided = rule.undecided > 0 && html("span", {}, `${number(rule.undecided)} undecided`);
  const known = rule.known != null && html("span", {}, `${number(rule.new_count)} new, ${number(rule.known)} known`);
  if (!rule.applies) return html("p", { class: "counts" }, html("span", {}, rule.vacuous === false ? "No exception." : "It applies nowhere."), undecided);
  const role = report.run.miner === "discover" && rule.role && html("span", { class: `badge ${rule.role}` }, rule.role);
  return html("p", { class: "counts" }, role,
    html("b", {}, `${number(rule.holds)} of ${number(rule.applies)}`), meter(rule),
    html("span", {}, percent(rule.share) + (rule.base_rate == null ? "" : `, base rate ${percent(rule.base_rate)}`)),
    isLinkRule(rule) && html("span", {}, `PCA confidence ${percent(rule.pca_confidence)}, covers ${percent(rule.head_coverage)} of ${clipped(rule.head, 60)}`),
    !exceptionCount(rule) && html("span", { class: "flawless" }, "no exception"), undecided, known, allowed);
}

function foundAndExpected({ found, expected }, most) {
  return [html("span", { class: found == null ? "found missing" : "found" }, clipped(valueText(found, "missing"), most)),
    html("span", { class: "expected" }, clipped(valueText(expected, ""), most))];
}

function exceptionTable(rule, most, longest) {
  const [some, total] = [rule.first_exceptions?.slice(0, most) ?? [], exceptionCount(rule)];
  if (!some.length) return null;
  const title = some.length < total ? `${some.length} of ${counted(total, "exception")}` : counted(total, "exception");
  const nameOf = ({ name, group }) => (group == null ? name : `${name} (${group})`);
  if (isLinkRule(rule)) return html("div", { class: "exceptions long-names" }, table([title], some.map(({ name }) => [clipped(name, 2 * longest)])));
  const found = rule.names_field && some[0].field ? clipped(some[0].field, 30) : "found";
  return html("div", { class: some.some((one) => nameOf(one).length > LONG_NAME) ? "exceptions long-names" : "exceptions" },
    table([title, found, "expected"], some.map((one) => [clipped(nameOf(one), longest), ...foundAndExpected(one, longest)])));
}

// The sentence, with the words that the model does not have at that place in bold.
function contrasted(sentence, model) {
  const [words, others] = [sentence, model].map((text) => text.split(/(?<= )|(?=[,.](?: |$))/));
  const bare = (list, at) => list.at(at)?.trim();
  let [same, sameAtEnd] = [0, 0];
  while (same < words.length && bare(words, same) === bare(others, same)) same++;
  while (same + sameAtEnd < words.length && bare(words, -1 - sameAtEnd) === bare(others, -1 - sameAtEnd)) sameAtEnd++;
  const between = new Set(others.slice(same, others.length - sameAtEnd).map((word) => word.trim()));
  return words.map((word, at) =>
    (at < same || at >= words.length - sameAtEnd || between.has(word.trim()) ? word : html("b", {}, word)));
}

function familyTable(rule, most) {
  const others = familyOf(rule).filter((one) => one !== rule);
  const title = others.length > most ? `${most} of ${counted(others.length, "rule")}` : counted(others.length, "rule");
  return others.length > 0 && html("div", { class: "family" },
    table([`${title} like it`, "holds", "base rate"], others.slice(0, most).map((one) => [
      linkTo(one, contrasted(clipped(one.sentence, 300), rule.sentence)),
      `${number(one.holds)} of ${number(one.applies)}`, percent(one.base_rate)])));
}

// A rule that is too involved for a sentence has its notation in that place.
// A link rule has only its notation, with names in the place of ids.
const isLinkRule = (rule) => rule.head_coverage != null;
const isInWords = (rule) => !isLinkRule(rule) && !rule.sentence.startsWith("(");

function sentenceOf(rule, most) {
  const verdict = rule.allowed != null &&
    html("span", { class: `badge ${rule.passes ? "passes" : "fails"}` }, !rule.passes ? "FAIL" : rule.vacuous ? "none" : "ok");
  const [style, words] = isInWords(rule) ? ["sentence", rule.sentence] : ["sentence as-typed", isLinkRule(rule) ? rule.sentence : rule.text];
  return html("h3", { class: style }, verdict, clipped(words, most));
}

const ruleText = (rule, most) => isInWords(rule) && html("p", { class: "text" }, clipped(rule.text, most));
const figuresOf = (rule) => html("div", { class: "figures" }, pictureOf(rule), plotOf(rule));

// A link rule has its exceptions among its cases, with the nodes between their ends.
const hasItsExceptionsAsCases = (rule) => isLinkRule(rule) && rule.cases;

function findingBody(rule, open, draw) {
  return html("div", { class: "finding" },
    html("header", {}, open, html("div", {}, sentenceOf(rule, 300), counts(rule))),
    draw(rule),
    html("div", { class: "evidence" },
      hasItsExceptionsAsCases(rule) ? firstCases(rule, EXCEPTIONS_ON_A_CARD) : exceptionTable(rule, EXCEPTIONS_ON_A_CARD, 60),
      familyTable(rule, RULES_ON_A_CARD), ruleText(rule, 300), verdict(rule)));
}

function exceptionSection(rule) {
  const [listed, total] = [rule.first_exceptions?.length, exceptionCount(rule)];
  const command = report.run.run ? ` For all: graphlode exceptions ${rule.id} --run ${report.run.run} --top 0` : "";
  return listed > 0 && html("section", { class: "cases" }, html("h3", {}, `Exceptions (${someOf(listed, total)})`),
    exceptionTable(rule, Infinity, 500), listed < total && remark(`And ${number(total - listed)} more.${command}`));
}

// `from` is the result that led here. If it is a suspect, it is marked, and comes first.
function findingInFull(rule, from) {
  const suspects = report.suspectsOf.get(rule.id) ?? [];
  const led = suspects.includes(from);
  const breaking = suspects.length > 0 && html("section", { class: led && "led" },
    html("h3", {}, `Suspects that break it (${number(suspects.length)})`),
    cardGrid(suspects.toSorted((one, other) => (other === from) - (one === from)), led ? 10 : 100));
  return [sentenceOf(rule, Infinity), counts(rule), figuresOf(rule), ruleText(rule, Infinity), verdict(rule),
    led && breaking, !hasItsExceptionsAsCases(rule) && exceptionSection(rule), caseSections(rule), !led && breaking,
    familyTable(rule, Infinity)];
}
