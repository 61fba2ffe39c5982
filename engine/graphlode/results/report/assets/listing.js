// A list of results, with its search, filters and order.

function orders(items) {
  const measures = measuresIn(items[0].list).filter(({ name }) => items.some((item) => item[name] != null));
  const sized = sizeOf(items[0]) != null;
  const classes = items[0].class_counts ? classSizes().slice(0, MOST_CLASSES) : [];
  const everyone = sum(classSizes().map(([, size]) => size));
  // The share of a class that holds it, less the share of all the others.
  const lead = (name, size) => ({ class_counts: counts }) =>
    counts[name] / size - (sum(Object.values(counts)) - counts[name]) / (everyone - size || 1);
  return [
    [report.run.miner === "check" && isFinding(items[0]) ? "as given" : "best first", (item) => -item.rank],
    ...measures.map((one) => [measureTitle(one), (item) => Number(item[one.name] ?? -Number.MAX_VALUE)]),
    ...(sized ? [["largest", sizeOf], ["smallest", (item) => -sizeOf(item)]] : []),
    ...classes.map(([name, size]) => [`typical of ${clipped(name)}`, lead(name, size)]),
  ];
}

// A menu for each of these keys that tells the items apart.
function facets(items, changed) {
  const keys = isSuspect(items[0]) ? { type: "Type", field: "Field" } : isFinding(items[0]) ? { kind: "Kind", role: "Role" } : {};
  return Object.entries(keys).map(([key, title]) => {
    const valuesOf = (item) => (key === "field" ? item.fields : familyOf(item)).map((one) => one[key]);
    const values = [...new Set(items.flatMap(valuesOf))].filter(Boolean).sort();
    const menu = html("select", { change: changed }, ["any", ...values].map((own) => html("option", {}, clipped(own, 60))));
    const test = () => menu.selectedIndex > 0 && ((item) => valuesOf(item).includes(values[menu.selectedIndex - 1]));
    return values.length > 1 && { title, menu, test };
  }).filter(Boolean);
}

// Its `element`, and `chosen`, which gives the results that it now lists.
function listing(name) {
  const items = report.lists[name];
  const sorts = orders(items);
  const sizes = [...new Set(items.map(sizeOf))].filter((size) => size != null).sort((a, b) => a - b);
  const labels = new Set();
  const search = html("input", { type: "search", placeholder: "Any words, or an id", input: update });
  // The cases of a long list are unpacked only if it is searched.
  if (items.length > PARTS_LOADED_AT_ONCE * report.perPart) {
    search.addEventListener("input", () => loadDetails(name, 1, items.length).then(update), { once: true });
  }
  const order = html("select", { change: update }, sorts.map(([title], at) => html("option", { value: at }, title)));
  const size = html("select", { change: update }, html("option", { value: "" }, "any"),
    sizes.map((own) => html("option", { value: own }, counted(own, sizeUnit(items[0])))));
  const menus = facets(items, update);
  const folded = items.some(isFolded) && html("input", { type: "checkbox", change: update, checked: items.every(isFolded) });
  const floors = ["support", "occurrences", "share", "score"].filter((key) => items[0][key] != null).map((key) =>
    [key, html("input", { type: "number", min: 0, step: key === "score" ? 0.1 : 1, input: update })]);
  const status = html("p", { class: "status", role: "status" });
  const results = html("div");

  function chosen() {
    const tests = [
      ...floors.map(([key, input]) => {
        const least = Number(input.value) / (key === "share" ? 100 : 1);
        return least > 0 && ((item) => item[key] >= least);
      }),
      size.value && ((item) => sizeOf(item) === Number(size.value)),
      ...menus.map(({ test }) => test()),
      ...[...labels].map((label) => (item) => labelsOf(item).includes(label)),
    ].filter(Boolean);
    const typed = search.value.trim();
    // A search looks among the folded ones too.
    const among = folded && !folded.checked && !typed ? items.filter((item) => !isFolded(item)) : items;
    const merit = sorts[order.value][1];
    const sorted = among.filter((item) => tests.every((test) => test(item)))
      .map((item) => [merit(item), item]).sort((a, b) => b[0] - a[0]).map(([, item]) => item);
    return { found: searched(sorted, typed), among, isFiltered: Boolean(tests.length || typed) };
  }

  function update() {
    const { found, among } = chosen();
    status.textContent = `${number(found.length)} of ${number(among.length)}`;
    results.replaceChildren(found.length ? cardGrid(found) : html("p", { class: "empty" }, "Nothing matches."));
  }

  const field = (title, control, style) => html("label", { class: style }, html("span", {}, title), control);
  update();
  const element = html("div", {},
    statements(name),
    html("div", { class: "controls", role: "search" }, field("Search", search, "search"), field("Sort by", order),
      sizes.length > 1 && field("Size", size),
      menus.map(({ title, menu }) => field(title, menu)),
      floors.map(([key, input]) => field(`Least ${key}${key === "share" ? ", %" : ""}`, input)),
      folded && field(report.run.log ? "With the others" : isSuspect(items[0]) ? "All of each cause" : isMotif(items[0]) ? "With folded ones" : "With repeats", folded, "check")),
    (items[0].vertices || (isFinding(items[0]) && report.labels.length > 1)) && labelChips(labels, update),
    html("div", { class: "key" }, notation(items), status),
    results);
  return { element, chosen };
}
