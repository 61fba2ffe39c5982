// Which drawing a result gets. `large` is for a result that has the page to itself.

function pictureOf(item, large = false) {
  const frame = (...parts) => html("div", { class: "picture" }, parts);
  const side = (title, drawing) => html("figure", {}, html("figcaption", { class: title }, title), drawing);
  if (isFinding(item)) return item.drawing && frame(drawTypedRule(item));
  if (item.steps) return drawSteps(item);
  if (item.trees?.length === 2) {
    const [given, concluded] = item.sides;
    return html("div", { class: "picture sides" },
      side("if", drawTree(item.trees[0], given)),
      side("then", drawTree(item.trees[1], concluded, "concluded")));
  }
  if (item.trees) return frame(drawTree(item.trees[0], item.text));
  const reason = item.because?.[0];
  if (report.byId.has(reason?.rule)) {
    const rule = report.byId.get(reason.rule);
    if (isFinding(rule)) return rule.drawing && frame(drawTypedRule(rule, reason.witness));
    return frame(drawGraph(rule, null, Object.values(reason.witness)));
  }
  if (!item.vertices) return null;
  if (item.whole && large) {
    return html("div", { class: "picture sides" },
      side("if", drawGraph(item, "antecedent")), side("then", drawGraph(item, "consequent")));
  }
  if (isMolecule(item)) return frame(drawMolecule(item, large));
  return frame(!large && isCrowded(item) ? drawCrowdedGraph(item) : drawGraph(item));
}

// A skeletal formula has no way to show a rule, a variable, a tie or an arrow.
function isMolecule(item) {
  const plain = item.vertices && !item.whole && !item.motif && !item.in_time && !item.vertices.includes(null);
  return report.run.molecules && plain && !report.run.options.directed && !item.edges.some((edge) => edge[3]);
}
