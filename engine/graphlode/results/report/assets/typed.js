// A typed rule: a box for each node, with its tests, and the conclusion in red.

const noteLines = (notes) =>
  notes.flatMap(([text, concluded]) => wrapped(text).map((line) => ({ text: line, style: concluded ? "then" : "given" })));

// The nodes in the order of a walk along the edges, from one end of the pattern.
function walkOrder({ nodes, edges }) {
  const around = nodes.map((_, at) => edges.filter(({ ends }) => ends.includes(at)).map(({ ends }) => sum(ends) - at));
  const order = new Set();
  function walk(at) {
    if (order.has(at)) return;
    order.add(at);
    around[at].forEach(walk);
  }
  const isEnd = (at) => around[at].length === 1;
  [...[...nodes.keys()].filter(isEnd), ...nodes.keys()].forEach(walk);
  return [...order];
}

// Two boxes stand side by side, three in a triangle, and more in a ring of two columns.
function placeInRing(boxes, order, links) {
  const rows = Math.ceil(boxes.length / 2);
  const places = boxes.map((_, node) => {
    const at = order.indexOf(node);
    const column = boxes.length % 2 && at === rows - 1 ? 0.5 : Number(at >= rows);
    return { column, row: Math.min(at, boxes.length - 1 - at) };
  });
  const sizes = links.map((link) => labelSize(link.lines));
  const widest = (column) => Math.max(0, ...boxes.filter((_, at) => places[at].column === column).map((box) => box.width));
  const roomFor = ({ ends: [one, other] }, at) => (places[one].row === places[other].row
    ? (widest(0) + widest(1)) / 2 + sizes[at].width + 46
    : 2 * sizes[at].width + 24);
  const across = Math.max((widest(0) + widest(1)) / 2 + 40, ...links.map(roomFor));
  const down = Math.max(...boxes.map((box) => box.height)) + Math.max(0, ...sizes.map((size) => size.height)) + 36;
  places.forEach(({ column, row }, at) => Object.assign(boxes[at], { x: column * across, y: -row * down }));
}

// `names` has the name of the node at each variable, for a prediction.
function drawTypedRule({ drawing, sentence }, names = {}) {
  const boxes = drawing.nodes.map(({ label, name, notes, many }) => {
    const own = Object.hasOwn(names, name) ? wrapped(names[name], 2).map((text) => ({ text, style: "name" })) : [];
    return measuredBox({ label, aside: clipped(name, 8), many, lines: [...own, ...noteLines(notes)] });
  });
  const links = [
    ...drawing.edges.map(({ ends, label, arrow, concluded, notes }) => ({ ends, arrow, style: concluded ? "concluded" : "",
      lines: [...(label ? [{ text: clipped(label, 24), style: concluded ? "then" : "" }] : []), ...noteLines(notes)] })),
    ...drawing.arcs.map(({ ends, label, arrow, concluded }) => ({ ends, arrow, style: concluded ? "concluded" : "faint",
      lines: [{ text: label, style: `${concluded ? "then" : "given"} ${label.length === 1 ? "sign" : ""}` }] })),
  ];
  placeInRing(boxes, walkOrder(drawing), links);
  return drawBoxes(boxes, links, sentence);
}
