// Where the vertices go, in edge lengths. Rings are regular and chains zigzag, as chemists draw
// them: each pair has an ideal distance, and the layout that strains them least is kept.

// With `fold`, a short path zigzags steeply, which leaves room for long words in a narrow card.
function layout(size, edges, fold = false) {
  if (size === 1) return [[0, 0]];
  const around = Array.from({ length: size }, () => new Set());
  for (const [one, other] of edges) {
    around[one].add(other);
    around[other].add(one);
  }
  const steep = fold && size >= 4 && size <= 6 && around.every((others) => others.size <= 2);
  const pairs = idealDistances(around, steep ? Math.PI / 3 : (2 * Math.PI) / 3);
  const random = seededRandom();
  let best = null;
  for (let tries = size > 40 ? 2 : size > 14 ? 5 : 10; tries > 0; tries--) {
    const points = relaxed(size, pairs, random);
    const strain = sum(pairs.map(({ one, other, ideal, hops, firm }) =>
      (distance(points[one], points[other]) - ideal) ** 2 * (firm || hops === 2 ? 20 : 1 / hops ** 2)));
    if (!best || strain < best.strain - 1e-3) best = { points, strain };
    if (strain < 1e-3) break;
  }
  return levelled(best.points, edges);
}

// The same numbers each time, so that a page always looks the same.
function seededRandom() {
  let seed = 1;
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

// Math.hypot is several times slower.
const distance = (p, q) => Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2);

// The shortest path to each vertex, without the edge from `start` to `avoided`.
function pathsFrom(start, around, avoided) {
  const paths = new Map([[start, [start]]]);
  for (const [at, path] of paths) {
    for (const next of around[at]) {
      if (!paths.has(next) && !(at === start && next === avoided)) paths.set(next, [...path, next]);
    }
  }
  return paths;
}

function idealDistances(around, angle) {
  const rings = around
    .flatMap((others, one) => [...others].map((other) => pathsFrom(one, around, other).get(other)))
    .filter(Boolean)
    .sort((a, b) => a.length - b.length);
  const pairs = [];
  around.forEach((_, one) => {
    for (const [other, path] of pathsFrom(one, around)) {
      if (other <= one) continue;
      const hops = path.length - 1;
      const ring = rings.find((own) => own.length <= 8 && own.includes(one) && own.includes(other));
      let ideal = Math.hypot(hops * Math.sin(angle / 2), (hops % 2) * Math.cos(angle / 2));
      if (ring) ideal = Math.sin((Math.PI * hops) / ring.length) / Math.sin(Math.PI / ring.length);
      pairs.push({ one, other, hops, ideal, firm: hops === 1 || Boolean(ring) });
    }
  });
  return pairs;
}

function relaxed(size, pairs, random) {
  const points = Array.from({ length: size }, () => [random() * size, random() * size]);
  const pull = ({ one, other }, ideal, strength) => {
    const p = points[one], q = points[other], dx = p[0] - q[0], dy = p[1] - q[1];
    const now = Math.sqrt(dx * dx + dy * dy) || 1e-6;
    const move = (Math.min(strength, 1) * (now - ideal)) / (2 * now);
    p[0] -= move * dx; p[1] -= move * dy;
    q[0] += move * dx; q[1] += move * dy;
  };
  const order = [...pairs];
  for (let heat = size * size; heat > 0.1; heat *= 0.8) {
    for (let at = order.length - 1; at > 0; at--) {
      const other = Math.floor(random() * (at + 1)), kept = order[at];
      order[at] = order[other];
      order[other] = kept;
    }
    for (const pair of order) pull(pair, pair.ideal, heat / (pair.hops * pair.hops));
  }
  // With the overall shape found, lengths and angles matter, and far pairs need only stay apart.
  for (let round = 0; round < 150; round++) {
    for (const pair of pairs) {
      if (pair.firm || pair.hops === 2) pull(pair, pair.ideal, pair.firm ? 0.8 : 0.3);
      else if (distance(points[pair.one], points[pair.other]) < 1.5) pull(pair, 1.5, 0.2);
    }
  }
  return points;
}

// Turned to lie flat, with an edge at a multiple of 30 degrees and the first vertex on the left.
function levelled(points, edges) {
  const extent = (own, axis) => Math.max(...own.map((p) => p[axis])) - Math.min(...own.map((p) => p[axis]));
  const [p, q] = [points[edges[0][0]], points[edges[0][1]]];
  let best = null;
  for (let step = 0; step < 6; step++) {
    const angle = (step * Math.PI) / 6 - Math.atan2(q[1] - p[1], q[0] - p[0]);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const turned = points.map(([x, y]) => [x * cos - y * sin, x * sin + y * cos]);
    if (!best || extent(turned, 1) < extent(best, 1) - 0.02) best = turned;
  }
  const [midX, midY] = centre(best);
  const [flipX, flipY] = [best[0][0] > midX ? -1 : 1, best[0][1] < midY ? -1 : 1];
  return best.map(([x, y]) => [flipX * (x - midX), flipY * (y - midY)]);
}

const centre = (points) => [0, 1].map((axis) => sum(points.map((p) => p[axis])) / points.length);
const scaled = (points, factor) => points.map(([x, y]) => [x * factor, y * factor]);
