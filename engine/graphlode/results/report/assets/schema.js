// The schema: the node types, and the relationships between them.

const [MOST_TYPES, MOST_LINKS, MOST_ON_A_LINK, MOST_ON_A_LOOP] = [18, 26, 3, 5];
const FEW_TYPES = 3;
const [COLUMN_WIDTH, PANEL_WIDTH] = [240, 1100];

function typeBox({ type, count, properties }, withProperties) {
  const listed = properties.join(", ");
  const lines = withProperties && listed ? wrapped(listed, 4).map((text) => ({ text, style: "" })) : [];
  return measuredBox({ label: type, aside: number(count), lines, hint: `${type || "nodes"}: ${listed || "no properties"}` });
}

// One link for all the relationship types that join two node types in the same way.
function schemaLinks(types, relationships) {
  const position = new Map(types.map(({ type }, at) => [type, at]));
  const groups = new Map();
  for (const one of [...relationships].sort((a, b) => b.count - a.count)) {
    const ends = [position.get(one.source), position.get(one.target)];
    if (!ends.includes(undefined)) addTo(groups, `${ends}${ends[0] !== ends[1] && one.directed}`, { ...one, ends });
  }
  const links = [...groups.values()].slice(0, MOST_LINKS).map((group) => {
    const [{ ends }] = group;
    const most = ends[0] === ends[1] ? MOST_ON_A_LOOP : MOST_ON_A_LINK;
    const named = group.length > most ? group.slice(0, most - 1) : group;
    const lines = named.map(({ type, count }) => ({ text: clipped(type, 20), hint: `${type}: ${number(count)}` }));
    if (named !== group) lines.push({ text: `and ${group.length - named.length} more`, style: "rest" });
    return { ends, lines, arrow: group.some((one) => one.directed), named: named.length };
  });
  const subtypes = types.filter(({ within }) => position.has(within)).map(({ type, within }) =>
    ({ ends: [position.get(type), position.get(within)], lines: [{ text: "is a", style: "rest" }], arrow: true, style: "faint", named: 0 }));
  return [...links, ...subtypes];
}

// A loop's label gets a cell of its own, next to its box.
function placeOnGrid(boxes, links) {
  const isLoop = ({ ends }) => ends[0] === ends[1];
  const [loops, others] = [links.filter(isLoop), links.filter((link) => !isLoop(link))];
  const pairs = new Map(others.map(({ ends }) => [String([...ends].sort()), [...ends, 1]]));
  const tethers = loops.map(({ ends }, at) => [ends[0], boxes.length + at, 4]);
  const columns = boxes.length > 5 ? 5 : 4;
  const cells = cellsFor(boxes.length + loops.length, [...pairs.values(), ...tethers], columns);
  const most = (some, key) => Math.max(0, ...some.map((one) => one[key]));
  const labels = others.map((link) => labelSize(link.lines));
  // Links that run side by side need more room, which a schema of few columns can spare.
  const abreast = pairs.size < others.length ? 2 : 1;
  const widthFor = (count) => most(boxes, "width") + count * (most(labels, "width") + 24);
  const spare = PANEL_WIDTH / new Set(cells.map(([column]) => column)).size;
  const across = Math.max(COLUMN_WIDTH, widthFor(1), abreast > 1 ? Math.min(widthFor(3), spare) : 0);
  const down = most(boxes, "height") + abreast * most(labels, "height") + 34;
  boxes.forEach((box, at) => Object.assign(box, { x: cells[at][0] * across, y: cells[at][1] * down }));
  loops.forEach((loop, at) => {
    const [dx, dy] = [0, 1].map((axis) => Math.sign(cells[boxes.length + at][axis] - cells[loop.ends[0]][axis]));
    loop.side = boxes.length === 1 ? [1, 0] : dx ? [dx, 0] : [0, dy];
  });
}

function schemaTables({ types, relationships }) {
  return html("details", {}, html("summary", {}, "As tables"), html("div", { class: "relatives" },
    table(["node type", "nodes", "properties"], types.map(({ type, count, properties }) =>
      [type || "(none)", number(count), properties.join(", ")])),
    table(["relationship type", "from", "to", "count"], relationships.map(({ type, source, target, count }) =>
      [type, source || "node", target || "node", number(count)]))));
}

function schemaPanel(schema) {
  const types = schema.types.slice(0, MOST_TYPES);
  if (!types.length) return null;
  const boxes = types.map((type) => typeBox(type, types.length <= FEW_TYPES));
  const links = schemaLinks(types, schema.relationships);
  placeOnGrid(boxes, links);
  const kinds = new Set(schema.relationships.map(({ type }) => type)).size;
  const size = `${counted(schema.types.length, "node type")} and ${counted(kinds, "relationship type")}`;
  const partial = types.length < schema.types.length || sum(links.map((link) => link.named)) < schema.relationships.length;
  const drawing = drawBoxes(boxes, links, `The schema: ${size}`);
  // On a narrow screen it scrolls, sooner than shrink until it cannot be read.
  drawing.style.minWidth = `${0.7 * drawing.getAttribute("width")}px`;
  return html("section", { class: "schema" },
    html("header", {}, html("h2", {}, "Schema"), html("p", {}, size, partial && ". The largest are drawn")),
    html("div", { class: "scrolls", tabindex: 0 }, drawing), schemaTables(schema));
}
