// A pattern as a skeletal formula: carbon is a bare corner, and a dashed second line is aromatic.

const BOND = 30;

// With `lettered`, each atom has the name that the instances and the Cypher give it.
function drawMolecule({ vertices, edges, text }, lettered) {
  const points = scaled(layout(vertices.length, edges), BOND);
  const around = vertices.map(() => new Set());
  for (const [one, other] of edges) {
    around[one].add(other);
    around[other].add(one);
  }
  const written = vertices.map((element) => element !== "C" || vertices.length <= 2);
  const bonds = edges.map((edge) => drawBond(edge, points, around, written));
  const atoms = points.map(([x, y], at) => [
    written[at] && caption(vertices[at] ?? "*", { x, y, class: "atom", fill: colourOf(vertices[at]) }, 3),
    lettered && drawAtomName(at, points, around[at], written[at] ? 14 : 8),
  ]);
  return picture(points, 20, text, svg("g", { class: "molecule" }, bonds, atoms), lettered ? 1.7 : 1.15);
}

function drawBond([one, other, label], points, around, written) {
  const [p, q] = [points[one], points[other]];
  const length = distance(p, q);
  const [ux, uy] = [(q[0] - p[0]) / length, (q[1] - p[1]) / length];
  const at = (along, aside) => [p[0] + ux * along - uy * aside, p[1] + uy * along + ux * aside];
  const line = (aside, trim = 0, style = "") => svg("path", { class: `bond ${style}`,
    d: `M${at(written[one] ? 8 : trim, aside)} L${at(length - (written[other] ? 8 : trim), aside)}` });
  // A second line goes inside its ring, or else towards the neighbours.
  const near = pathsFrom(one, around, other).get(other) ?? [...around[one], ...around[other]];
  const [x, y] = centre(near.map((atom) => points[atom]));
  const inside = (y - p[1]) * ux - (x - p[0]) * uy < 0 ? -5 : 5;
  const atEnd = around[one].size === 1 || around[other].size === 1;
  switch ((label ?? "single").toLowerCase()) {
    case "single": return line(0);
    case "double": return atEnd ? [line(-2.3), line(2.3)] : [line(0), line(inside, 4)];
    case "triple": return [line(-4), line(0), line(4)];
    case "aromatic": return [line(0), line(inside, 4, "aromatic")];
  }
  // What a code means is the data's own affair, so it is written beside the bond.
  const [codeX, codeY] = at(length / 2, inside * 1.2);
  return [line(0), caption(label, { x: codeX, y: codeY, class: "small" }, 6)];
}

function drawAtomName(at, points, neighbours, gap) {
  const [x, y] = points[at];
  const room = (p) => Math.min(...[...neighbours].map((other) => distance(p, points[other])));
  const places = [...Array(12).keys()].map((hour) =>
    [x + gap * Math.cos((hour * Math.PI) / 6), y + gap * Math.sin((hour * Math.PI) / 6)]);
  const [nameX, nameY] = places.sort((a, b) => room(b) - room(a))[0];
  return svg("text", { x: nameX, y: nameY, class: "small" }, letter(at));
}
