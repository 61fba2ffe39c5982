// On paper: the result that is open, or else every tab as it is filtered, one after the other.

const [MOST_FINDINGS_PRINTED, MOST_CARDS_PRINTED] = [500, 60];

function printedTab(name) {
  const { found, isFiltered } = listingOf(name).chosen();
  const [first] = report.lists[name];
  const some = found.slice(0, isSuspect(first) ? Infinity : isFinding(first) ? MOST_FINDINGS_PRINTED : MOST_CARDS_PRINTED);
  const listed = some.length < found.length ? `the first ${someOf(some.length, found.length)}` : number(found.length);
  return html("section", {},
    html("h2", {}, `${report.titles[name]}: ${listed}${isFiltered ? " that match the search and filters" : ""}`),
    statements(name), notation(report.lists[name]), some.length > 0 && cardGrid(some, some.length));
}

function printOnRequest() {
  const paper = html("div", { class: "paper" });
  document.querySelector("main").append(paper);
  addEventListener("beforeprint", () => {
    paper.classList.toggle("alone", Boolean(shown.item));
    paper.replaceChildren(...(shown.item ? [detailsOf(shown.item)] : tabNames().map(printedTab)));
  });
  addEventListener("afterprint", () => paper.replaceChildren());
}
