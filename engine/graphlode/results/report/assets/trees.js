// A formula as a tree, from the object that it describes on the left to constants on the right.

function drawTree(root, description, style = "") {
  const nodesOf = (node) => [node, ...(node.children ?? []).flatMap(nodesOf)];
  const nodes = nodesOf(root);
  const places = new Map();
  let leaves = 0;
  function place(node, x) {
    const children = node.children ?? [];
    const reach = Math.max(0, ...children.map((child) => widthOf(child.relation))) + 52;
    const rows = children.map((child) => place(child, x + reach));
    const y = rows.length ? sum(rows) / rows.length : 54 * leaves++;
    places.set(node, [x, y]);
    return y;
  }
  place(root, 0);

  const corners = [...places.values()];
  const arrow = report.run.options.directed;
  const lines = nodes.flatMap((node) => (node.children ?? []).map((child) => {
    const [p, q] = [places.get(node), places.get(child)];
    const look = { label: child.relation, arrow, style };
    return child.outgoing ? drawEdge(p, q, look) : drawEdge(q, p, look);
  }));
  const marks = nodes.map((node) => {
    const [x, y] = places.get(node);
    if (node.children) return drawVertex([x, y], node.name, node === root ? "" : null);
    const width = Math.max(widthOf(node.name) + 16, 2 * RADIUS);
    corners.push([x + width - 2 * RADIUS, y]);
    return svg("g", { class: "constant" },
      svg("rect", { x: x - RADIUS, y: y - 12, width, height: 24, rx: 5 }),
      caption(node.name, { x: x - RADIUS + width / 2, y }));
  });
  return picture(corners, 20, description, [lines, marks]);
}
