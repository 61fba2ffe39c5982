// The key to the drawings. Its labels are also filters.

const MOST_CHIPS = 30;

const swatch = (colour) => html("span", { class: "swatch", style: { background: colour } });

function labelChips(chosen, changed) {
  const chips = report.labels.slice(0, MOST_CHIPS).map((label) => html("button", {
    class: "chip", "aria-pressed": "false", title: `Only those with ${clipped(label, 200)}`,
    click({ currentTarget }) {
      if (!chosen.delete(label)) chosen.add(label);
      currentTarget.setAttribute("aria-pressed", chosen.has(label));
      changed();
    },
  }, swatch(colourOf(label)), clipped(label, 24)));
  const more = report.labels.length - chips.length;
  return html("div", { class: "chips", role: "group", "aria-label": "Filter by label" },
    chips, more > 0 && html("span", {}, `and ${counted(more, "rarer label")}, which a search finds`));
}

function notation(items) {
  const sample = (part) => svg("svg", { viewBox: "-19 -15 38 30", width: 28, height: 20, "aria-hidden": true }, part);
  const edge = (style) => drawEdge([-32, 0], [32, 0], { style });
  const has = (test) => items.some((item) => item.edges && !item.steps && test(item));
  const changes = new Set(items.flatMap((item) => item.steps?.flat().map((change) => change.kind[1]) ?? []));
  const tie = svg("g", { class: "edge" }, ["tie", "line"].map((name) => svg("path", { class: name, d: "M-15,0 H15" })));
  const entries = [
    has((item) => item.vertices.includes(null)) && [drawVertex([0, 0], "", null), "any vertex"],
    has((item) => item.edges.some((own) => own[3])) && [tie, "both ends share a value"],
    (items[0].whole || isFinding(items[0]) || items[0].trees?.length === 2) && [edge("concluded"), "what follows"],
    items[0].motif && [drawVertex([0, 0], "", "", "concluded"), "the place that a rule is about"],
    items[0].motif && [null, `At like degrees: the share among all nodes with about as many ${report.run.options.within ? "events" : "neighbours"}, since a hub is in every motif.`],
    report.run.log && [null, "A label counts at a contact that follows a snapshot in which that person had none."],
    items[0].trees && [drawVertex([0, 0], "A", ""), "the object described"],
    items[0].trees && [drawVertex([0, 0], "", null), "some object"],
    changes.has("i") && [edge("inserted"), report.run.log ? "a contact" : "appears"],
    changes.has("r") && [edge("relabelled"), "is relabelled"],
    changes.has("d") && [edge("deleted"), report.run.log ? "ends" : "goes"],
    changes.size > 0 && [edge("faint"), "from before"],
    isFinding(items[0]) && [svg("path", { class: "chance", d: "M0,-10 V10" }), "base rate: how often it would hold by chance"],
    items[0].shared && [null, "A stands for each member of the group."],
    isSuspect(items[0]) && [null, "The score is the evidence against a suspect, in bits."],
    isFinding(items[0]) && items[0].role && report.run.miner === "discover" && [null, "An exception to a constraint is likely an error. A tendency only mostly holds."],
    isMolecule(items[0]) && [null, "A bare corner or end is carbon. A dashed line marks an aromatic bond."],
  ];
  return html("div", { class: "notation" },
    entries.filter(Boolean).map(([part, meaning]) => html("span", {}, part && sample(part), meaning)));
}
