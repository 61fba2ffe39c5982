// Putting the page together.

const [panel, notice] = [html("div"), html("p", { class: "warning", role: "alert", hidden: true })];
const [listings, tabButtons] = [new Map(), new Map()];

// The rules about a target come before their motifs, as in the terminal.
function tabNames() {
  const names = Object.keys(report.lists).filter((name) => report.lists[name].length);
  return report.run.miner === "motifs" ? names.reverse() : names;
}

// A tab keeps its search, its filters and its cards while another is shown.
function listingOf(name) {
  if (!listings.has(name)) listings.set(name, listing(name));
  return listings.get(name);
}

function showTab(name, warning) {
  tabButtons.forEach((button, own) => button.setAttribute("aria-current", own === name));
  if (panel.firstChild !== listingOf(name).element) panel.replaceChildren(listingOf(name).element);
  Object.assign(notice, { textContent: warning, hidden: !warning });
}

function tabs() {
  for (const name of tabNames()) {
    tabButtons.set(name, html("button", { click: () => shown.tab !== name && go(name) },
      `${report.titles[name]} `, html("span", {}, number(report.totals[name]))));
  }
  return html("div", { class: "tabs" }, html("nav", { "aria-label": "Results" }, [...tabButtons.values()]), notice, panel);
}

function wholeReport() {
  const { run } = report;
  const hasResults = tabNames().length > 0;
  const nothing = run.miner === "discover" ? "No rule stands out from chance." : "This run found nothing.";
  document.title = `${run.title} · graphlode`;
  return [heading(run), runCharts(run), run.schema && schemaPanel(run.schema),
    report.lists.patterns?.length > 0 && report.totals.rules === 0 && html("p", { class: "warning" },
      run.miner === "motifs" ? `No place in a motif goes with a value of ${run.options.target} more than by chance.` : "This run found patterns, but no rules."),
    hasResults ? tabs() : !run.rows?.length && html("p", { class: "empty" }, nothing)];
}

function singleResult() {
  const [[item]] = Object.values(report.lists);
  if (isFinding(item)) return findingBody(item, null, figuresOf);
  return [measureList(item, measuresOf(item)), story(item), chanceBadge(item), pictureOf(item, true), !item.steps && wording(item, 400)];
}

document.addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !dialog.open && !event.target.matches("input, select")) {
    event.preventDefault();
    search.focus();
  }
});

loadReport().then(async () => {
  assignColours();
  assignAddresses();
  const isSingle = document.body.className === "single";
  const main = html("main", {}, isSingle ? singleResult() : wholeReport());
  document.querySelector("main").replaceWith(main, dialog);
  if (!isSingle && tabNames().length) {
    printOnRequest();
    await followAddresses();
  }
  main.className = "ready";
}).catch((error) => {
  document.querySelector("main").append(`It could not be opened: ${error}`);
  throw error;
});
