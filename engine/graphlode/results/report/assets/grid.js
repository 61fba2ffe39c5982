// Placing the schema's boxes in the cells of a grid, by simulated annealing with a fixed seed.

const CELL_SHAPE = 0.4; // its height over its width
const [FOR_A_CROSSING, FOR_A_LINK_THROUGH_A_BOX, FOR_LABELS_THAT_MEET, FOR_EACH_ROW] = [3, 8, 5, 0.8];

const turn = (p, q, r) => (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
const cross = (p, q, r, s) => turn(p, q, r) * turn(p, q, s) < 0 && turn(r, s, p) * turn(r, s, q) < 0;

function passesThrough(p, q, box) {
  const between = (axis) => (box[axis] - p[axis]) * (box[axis] - q[axis]) <= 0;
  const near = 0.3 * Math.abs(q[0] - p[0]) + 0.35 * Math.abs(q[1] - p[1]);
  return box !== p && box !== q && between(0) && between(1) && Math.abs(turn(p, q, box)) <= near;
}

// A link is two positions in `cells`, and how much its length counts.
function untidiness(cells, links) {
  const rows = cells.map((cell) => cell[1]);
  let total = FOR_EACH_ROW * (Math.max(...rows) - Math.min(...rows));
  links.forEach(([one, other, weight], at) => {
    const p = cells[one], q = cells[other], dx = Math.abs(p[0] - q[0]), dy = Math.abs(p[1] - q[1]);
    total += weight * (dx * dx + (2 * CELL_SHAPE * dy) ** 2) / 2;
    for (const box of cells) if (passesThrough(p, q, box)) total += FOR_A_LINK_THROUGH_A_BOX;
    for (let before = 0; before < at; before++) {
      const r = cells[links[before][0]], s = cells[links[before][1]];
      if (cross(p, q, r, s)) total += FOR_A_CROSSING;
      if (p[0] + q[0] === r[0] + s[0] && p[1] + q[1] === r[1] + s[1]) total += FOR_LABELS_THAT_MEET;
    }
  });
  return total;
}

// The [column, row] of each of `count` boxes.
function cellsFor(count, links, columns) {
  const rows = Math.max(Math.ceil((1.35 * count) / columns), 2);
  const cells = Array.from({ length: rows * columns }, (_, at) => [at % columns, Math.floor(at / columns)]);
  const random = seededRandom();
  const cost = () => untidiness(cells.slice(0, count), links);
  let now = cost();
  let best = { cost: now, cells: cells.slice(0, count) };
  for (let heat = 3; heat > 0.1; heat *= 1 - 0.003 / count) {
    const [one, other] = [Math.floor(random() * count), Math.floor(random() * cells.length)];
    const swap = () => ([cells[one], cells[other]] = [cells[other], cells[one]]);
    swap();
    const next = cost();
    if (random() < Math.exp((now - next) / heat)) now = next;
    else swap();
    if (now < best.cost) best = { cost: now, cells: cells.slice(0, count) };
  }
  return best.cells;
}
