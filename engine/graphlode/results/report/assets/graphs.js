// Drawing vertices and edges.

const RADIUS = 13;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 12px system-ui, sans-serif";
const widthOf = (text) => ruler.measureText(clipped(text)).width;

// An SVG that holds all the points. It may shrink to fit, and grows only so far.
function picture(points, margin, description, parts, zoom = 1.15) {
  const [xs, ys] = [0, 1].map((axis) => points.map((p) => p[axis]));
  const [left, top] = [Math.min(...xs) - margin, Math.min(...ys) - margin];
  const [width, height] = [Math.max(...xs) + margin - left, Math.max(...ys) + margin - top];
  return svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width: width * zoom,
    height: height * zoom, role: "img", "aria-label": description }, parts);
}

function caption(text, attributes, most) {
  const shown = clipped(text, most);
  return svg("text", attributes, shown, shown !== text && svg("title", {}, text));
}

// An edge from p to q, bowed sideways by `bow`, with its label above it and its tie below.
function drawEdge(p, q, { label, tie, arrow, bow = 0, style = "", gap = RADIUS + 1 }) {
  const length = distance(p, q);
  const [ux, uy] = [(q[0] - p[0]) / length, (q[1] - p[1]) / length];
  const aside = (by) => [(p[0] + q[0]) / 2 - uy * by, (p[1] + q[1]) / 2 + ux * by];
  const control = aside(2 * bow);
  const inset = (end, by) => end.map((v, axis) => v + ((control[axis] - v) * by) / distance(end, control));
  const d = `M${inset(p, RADIUS + 1)} Q${control} ${inset(q, gap + (arrow ? 7 : 0))}`;
  const degrees = (dx, dy) => (Math.atan2(dy, dx) * 180) / Math.PI;
  const heading = degrees(q[0] - control[0], q[1] - control[1]);
  const upright = ux < -0.01 ? degrees(-ux, -uy) : degrees(ux, uy);
  return svg("g", { class: `edge ${style}` },
    tie && svg("path", { class: "tie", d }),
    svg("path", { class: "line", d }),
    arrow && svg("path", { class: "arrow", d: "M0,0 L-10,4.5 L-10,-4.5 Z",
      transform: `translate(${inset(q, gap)}) rotate(${heading})` }),
    svg("g", { transform: `translate(${aside(bow)}) rotate(${upright})` },
      label && caption(label, { y: -10 }),
      tie && caption(`same ${tie}`, { y: 12, class: "tied" }, 23)));
}

// A label of null is a variable.
function drawVertex([x, y], name, label, style = "") {
  return svg("g", { class: `vertex ${label === null ? "variable" : ""} ${style}` },
    style && svg("circle", { class: "halo", cx: x, cy: y, r: RADIUS + 4 }),
    svg("circle", { class: "disc", cx: x, cy: y, r: RADIUS, fill: colourOf(label) }),
    svg("text", { x, y }, name));
}

// The middle of a vertex's label: on the side that is furthest from all its edges.
function labelPlace(at, points, edges, width) {
  const [x, y] = points[at];
  const others = edges.filter((e) => e[0] === at || e[1] === at).map((e) => points[e[0] + e[1] - at]);
  const crowding = ([dx, dy]) => Math.abs(dx) * 0.75 +
    Math.max(-1, ...others.map((q) => ((q[0] - x) * dx + (q[1] - y) * dy) / distance(q, [x, y])));
  const [dx, dy] = [[0, 1], [0, -1], [1, 0], [-1, 0]].sort((a, b) => crowding(a) - crowding(b))[0];
  return [x + dx * (RADIUS + 7 + width / 2), y + dy * (RADIUS + 13)];
}

function drawLabels(labels, points, edges) {
  const corners = [];
  const texts = labels.map((label, at) => {
    if (label === "") return null;
    const width = widthOf(label ?? "any");
    const [x, y] = labelPlace(at, points, edges, width);
    corners.push([x - width / 2 + 14, y], [x + width / 2 - 14, y]);
    return caption(label ?? "any", { x, y, class: label === null ? "label any" : "label" });
  });
  return { texts, corners };
}

// Edges between the same two vertices bow apart.
function bows(edges, apart = 28) {
  const pair = ([one, other]) => `${Math.min(one, other)} ${Math.max(one, other)}`;
  return edges.map((edge) => {
    const alike = edges.filter((other) => pair(other) === pair(edge));
    const spacing = alike.some((other) => other[3]) ? 40 : apart;
    return (alike.indexOf(edge) - (alike.length - 1) / 2) * spacing * (edge[0] < edge[1] ? 1 : -1);
  });
}

// How far out each bowed edge reaches, with its label.
function bowTips(edges, points, bent) {
  return edges.map(([source, target], at) => {
    const [p, q] = [points[source], points[target]];
    const reach = (bent[at] + 8 * Math.sign(bent[at])) / distance(p, q);
    return [(p[0] + q[0]) / 2 - (q[1] - p[1]) * reach, (p[1] + q[1]) / 2 + (q[0] - p[0]) * reach];
  });
}

const numberedEvent = ([source, target, label], at) => [source, target, label ? `${at + 1}. ${label}` : `${at + 1}`];

// With `side`, only the "antecedent" or the "consequent" of a rule stands out.
// `captions` are written in place of the labels.
function drawGraph(item, side, captions = item.vertices) {
  const { vertices, text } = item;
  const edges = (report.byId.get(item.motif) ?? item).in_time ? item.edges.map(numberedEvent) : item.edges;
  const words = edges.flatMap(([, , label, tie]) => [label ?? "", tie ? `same ${tie}` : ""]);
  const points = scaled(layout(vertices.length, edges, true), Math.max(...words.map(widthOf), 10) + 54);
  const given = new Set(edges.filter((edge) => !edge[4]).flatMap((edge) => edge.slice(0, 2)));
  const hidden = (at) => side === "antecedent" && !given.has(at);
  const bent = bows(edges);
  const lines = edges.map(([source, target, label, tie, concluded], at) =>
    !(concluded && side === "antecedent") && drawEdge(points[source], points[target], {
      label, tie, arrow: report.run.options.directed, bow: bent[at],
      style: concluded ? "concluded" : side === "consequent" ? "faint" : "",
    }));
  const { texts, corners } = drawLabels(captions, points, edges);
  corners.push(...bowTips(edges, points, bent));
  const discs = vertices.map((label, at) =>
    !hidden(at) && [drawVertex(points[at], letter(at), label, given.has(at) && letter(at) !== item.at ? "" : "concluded"), texts[at]]);
  return picture([...points, ...corners], 20, text, [lines, discs]);
}

// Many vertices with short labels, such as coded atoms, fit a card only with the labels inside.
function isCrowded({ vertices, edges }) {
  const short = (label) => label !== null && label.length <= 2;
  const plain = ([, , label, tie, concluded]) => short(label ?? "") && !tie && !concluded;
  return vertices.length > 5 && vertices.every(short) && edges.every(plain);
}

function drawCrowdedGraph({ vertices, edges, text }) {
  const points = scaled(layout(vertices.length, edges), 46);
  const [bent, arrow] = [bows(edges), report.run.options.directed];
  return picture(points, 22, text, [
    edges.map(([source, target, label], at) => drawEdge(points[source], points[target], { label, arrow, bow: bent[at] })),
    vertices.map((label, at) => drawVertex(points[at], label, label)),
  ], 1);
}
