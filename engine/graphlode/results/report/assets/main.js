// Putting the page together.

function tabs(names) {
  const panel = html("div");
  const made = new Map();
  const buttons = names.map((name) => html("button", { click: () => choose(name) },
    `${report.titles[name]} `, html("span", {}, number(report.totals[name]))));
  function choose(name) {
    if (!made.has(name)) made.set(name, listing(name));
    buttons.forEach((button, at) => button.setAttribute("aria-current", names[at] === name));
    panel.replaceChildren(made.get(name));
  }
  choose(names[0]);
  return [html("nav", { "aria-label": "Results" }, buttons), panel];
}

function wholeReport() {
  const { run, lists } = report;
  const names = Object.keys(lists).filter((name) => lists[name].length);
  const nothing = run.miner === "discover" ? "No rule stands out from chance." : "This run found nothing.";
  document.title = `${run.title} · graphlode`;
  return [heading(run), runCharts(run), run.schema && schemaPanel(run.schema),
    names.length > 0 && report.totals.rules === 0 && html("p", { class: "warning" }, "This run found patterns, but no rules."),
    names.length ? tabs(names) : !run.rows?.length && html("p", { class: "empty" }, nothing)];
}

function singleResult() {
  const [[item]] = Object.values(report.lists);
  if (item.sentence) return findingBody(item);
  return [measureList(item, measuresOf(item)), pictureOf(item, true), !item.steps && wording(item, 400)];
}

document.addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !dialog.open && !event.target.matches("input, select")) {
    event.preventDefault();
    search.focus();
  }
});

loadReport().then(() => {
  assignColours();
  const parts = document.body.className === "single" ? singleResult() : wholeReport();
  document.querySelector("main").replaceWith(html("main", { class: "ready" }, parts), dialog);
}).catch((error) => {
  document.querySelector("main").append(`It could not be opened: ${error}`);
  throw error;
});
