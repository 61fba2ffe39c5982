// Node types as boxes, and the links between them: what the schema and typed rules are drawn with.

const [HEAD_HEIGHT, LINE_HEIGHT, BOX_PADDING] = [28, 16, 11];
const LONGEST_LINE = 28;

const lineWidth = (text) => ruler.measureText(text).width;

// Broken at spaces into at most `most` lines.
function wrapped(text, most = 3) {
  const lines = [];
  for (const word of clipped(text, 2 * most * LONGEST_LINE).split(" ")) {
    const fits = lines.length && (lines.length === most || `${lines.at(-1)} ${word}`.length <= LONGEST_LINE);
    lines.push(fits ? `${lines.pop()} ${word}` : word);
  }
  return lines.map((line) => clipped(line, LONGEST_LINE));
}

// A line is { text, style }. The box has no place until it is given an `x` and a `y`.
function measuredBox({ label, aside = "", lines = [], ...rest }) {
  const title = clipped(label || "node", 22);
  const widths = [lineWidth(`${title}  ${aside}`), ...lines.map(({ text }) => 0.94 * lineWidth(text))];
  const height = HEAD_HEIGHT + (lines.length && 10 + lines.length * LINE_HEIGHT);
  return { ...rest, label, title, aside, lines, height, width: Math.max(...widths, 44) + 2 * BOX_PADDING };
}

function drawBox({ x, y, width, height, label, title, aside, lines, many, hint }) {
  const [left, top, colour] = [x - width / 2, y - height / 2, report.labels.length ? colourOf(label) : PALETTE[0]];
  const frame = (shift) => svg("rect", { class: "frame", x: left + shift, y: top - shift, width, height, rx: 7, stroke: colour });
  return svg("g", { class: "box" },
    hint && svg("title", {}, hint),
    many && [frame(8), frame(4)], frame(0),
    svg("rect", { class: "head", x: left, y: top, width, height: HEAD_HEIGHT, rx: 7, fill: colour }),
    lines.length > 0 && svg("rect", { x: left, y: top + HEAD_HEIGHT - 8, width, height: 8, fill: colour }),
    svg("text", { class: "title", x, y: top + HEAD_HEIGHT / 2 }, title, aside && svg("tspan", { dx: 6 }, aside)),
    lines.map(({ text, style }, at) =>
      svg("text", { class: `note ${style}`, x, y: top + HEAD_HEIGHT + 5 + (at + 0.5) * LINE_HEIGHT }, text)));
}

const cornersOf = ({ x, y, width, height }) => [[x - width / 2, y - height / 2], [x + width / 2, y + height / 2]];
const labelSize = (lines) =>
  ({ width: Math.max(0, ...lines.map(({ text }) => 0.86 * lineWidth(text))) + 8, height: lines.length * 14 + 2 });

function drawLinkLabel({ x, y, width, height }, lines) {
  return lines.length > 0 && svg("g", { class: "tag" },
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 4 }),
    lines.map(({ text, style, hint }, at) =>
      svg("text", { class: style, x, y: y + 14 * (at - (lines.length - 1) / 2) }, text, hint && svg("title", {}, hint))));
}

// A link's curve is a function from 0..1 to a point. This one passes `bow` to the side of the
// straight way between two boxes, and bends only if they are too small for it to run parallel.
function bowedCurve(from, to, bow) {
  const length = distance([from.x, from.y], [to.x, to.y]);
  const [acrossX, acrossY] = [(from.y - to.y) / length, (to.x - from.x) / length];
  const room = Math.min(...[from, to].map((box) => reachOf(box, [acrossX, acrossY]))) - 8;
  const shift = Math.sign(bow) * Math.min(Math.abs(bow), room);
  return (t) => {
    const aside = shift + 4 * (bow - shift) * t * (1 - t);
    return [from.x + t * (to.x - from.x) + aside * acrossX, from.y + t * (to.y - from.y) + aside * acrossY];
  };
}

// How far a box reaches from its middle in a direction.
const reachOf = ({ width, height }, [dx, dy]) => Math.min(width / 2 / Math.abs(dx), height / 2 / Math.abs(dy));

// A circle at the box's border, on the side that the direction points to.
function loopCurve(box, [dx, dy], radius) {
  const reach = reachOf(box, [dx, dy]) + 0.7 * radius;
  const start = Math.atan2(-dy, -dx);
  return (t) => [box.x + dx * reach + radius * Math.cos(start + 2 * Math.PI * t),
    box.y + dy * reach + radius * Math.sin(start + 2 * Math.PI * t)];
}

function overlap(one, other) {
  const shared = (axis, extent) => Math.max(0, (one[extent] + other[extent]) / 2 - Math.abs(one[axis] - other[axis]));
  return shared("x", "width") * shared("y", "height");
}

// Near the middle of the line, where it covers least of what is `taken`.
function labelOnLine(size, points, taken) {
  const covered = (place) => sum(taken.map((other) => overlap(place, other)));
  const places = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82]
    .map((share) => points[Math.floor(share * points.length)]).map(([x, y]) => ({ x, y, ...size }));
  return places.reduce((best, place) => (covered(place) < covered(best) ? place : best));
}

function labelBesideLoop(size, points, side) {
  const [x, y] = points[points.length >> 1].map((value, axis) => value + (reachOf(size, side) + 3) * side[axis]);
  return { x, y, ...size };
}

// The line, its label, and the corners of both. The label's place is added to `taken`.
// A link from a box to itself needs a `side`.
function drawLink(from, to, { lines, arrow, style = "", bow, side }, taken) {
  const curve = from === to ? loopCurve(from, side, 14) : bowedCurve(from, to, bow);
  const outside = ([x, y]) => [from, to].every((box) =>
    Math.abs(x - box.x) > box.width / 2 + 2 || Math.abs(y - box.y) > box.height / 2 + 2);
  const points = Array.from({ length: 201 }, (_, at) => curve(at / 200)).filter(outside);
  const tip = points.at(-1);
  const shaft = arrow ? points.filter((point) => distance(point, tip) > 7) : points;
  const heading = (Math.atan2(tip[1] - shaft.at(-1)[1], tip[0] - shaft.at(-1)[0]) * 180) / Math.PI;
  const size = labelSize(lines);
  const place = from === to ? labelBesideLoop(size, points, side) : labelOnLine(size, shaft, taken);
  taken.push(place);
  return {
    line: svg("g", { class: `edge ${style}` },
      svg("path", { class: "line", d: `M${shaft.filter((_, at) => at % 4 === 0).join(" ")} ${shaft.at(-1)}` }),
      arrow && svg("path", { class: "arrow", d: "M0,0 L-9,4 L-9,-4 Z", transform: `translate(${tip}) rotate(${heading})` })),
    label: drawLinkLabel(place, lines),
    corners: [...cornersOf(place), curve(0.5)],
  };
}

// Links between the same two boxes pass far enough apart for their labels, and go round a third box.
function bowsOf(boxes, links) {
  return bows(links.map((link) => link.ends), 1).map((place, at) => {
    const [from, to] = links[at].ends.map((end) => boxes[end]);
    const alike = links.filter(({ ends }) => ends.every((end) => links[at].ends.includes(end)));
    const [along, across, extent] = from.y === to.y ? ["x", "y", "height"] : ["y", "x", "width"];
    const inTheWay = boxes.filter((box) => box[across] === from[across] && box[across] === to[across] &&
      (box[along] - from[along]) * (box[along] - to[along]) < 0);
    const spacing = Math.max(...alike.map((link) => labelSize(link.lines)[extent])) + 11;
    return place * spacing + Math.max(0, ...inTheWay.map((box) => (box[extent] + spacing) / 2));
  });
}

// Each link has `ends`, which are two positions in `boxes`.
function drawBoxes(boxes, links, description) {
  const bent = bowsOf(boxes, links);
  const span = ({ ends }) => distance(...ends.map((end) => [boxes[end].x, boxes[end].y]));
  const taken = [...boxes];
  // A short link has the least choice of where its label goes, so it chooses first.
  const drawn = links.map((link, at) => ({ ...link, bow: bent[at] })).sort((one, other) => span(one) - span(other))
    .map((link) => drawLink(...link.ends.map((end) => boxes[end]), link, taken));
  const corners = [...boxes.flatMap(cornersOf), ...drawn.flatMap((link) => link.corners)];
  return picture(corners, 10, description,
    [drawn.map((link) => link.line), boxes.map(drawBox), drawn.map((link) => link.label)], 1.05);
}
