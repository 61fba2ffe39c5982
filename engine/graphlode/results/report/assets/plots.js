// The small plot of a typed rule with a threshold or an order. Exceptions are red.

function plotOf({ plot }) {
  if (!plot) return null;
  const remarks = [plot.logarithmic && "log scales", plot.sampled && "a sample"].filter(Boolean).join(", ");
  return html("figure", { class: "plot" }, plot.points ? scatterPlot(plot) : histogram(plot),
    html("figcaption", {}, clipped(plot.axis ?? plot.axes[0], 120), remarks && ` (${remarks})`));
}

function scatterPlot({ points, axes, ends }) {
  const [left, right, top, bottom] = [44, 236, 20, 132];
  const [x, y] = [(share) => left + share * (right - left), (share) => bottom - share * (bottom - top)];
  return svg("svg", { class: "chart", viewBox: "0 0 280 150", role: "img", "aria-label": `${axes[1]} against ${axes[0]}` },
    caption(axes[1], { class: "start", x: left, y: 7 }, 36),
    svg("path", { class: "axis", d: `M${left},${top} V${bottom} H${right}` }),
    svg("path", { class: "threshold", d: `M${left},${bottom} L${right},${top}` }),
    svg("text", { class: "start", x: right + 4, y: top }, "equal"),
    ends.map((end, at) => [svg("text", { x: x(at), y: bottom + 10 }, end), svg("text", { class: "end", x: left - 5, y: y(at) }, end)]),
    points.map(([across, up, holds]) => svg("circle", { class: holds ? "holding" : "wrong", cx: x(across), cy: y(up), r: 2.4 })));
}

// One row of bars for those that pass the test `split`, and one for the rest. Each has its own scale.
function histogram({ bars: rows, below, threshold, ends, split, wrong, axis }) {
  const [left, right] = [4, 276];
  const shown = split ? rows : rows.slice(0, 1);
  const [rowHeight, width] = [split ? 60 : 90, (right - left) / rows[0].length];
  const [bottom, line] = [shown.length * rowHeight, left + below * width];
  const parts = shown.map((counts, row) => {
    const [base, tallest] = [(row + 1) * rowHeight, Math.max(...counts)];
    const bar = (count, at) => {
      const height = Math.max(((rowHeight - 22) * count) / tallest, 3);
      const isWrong = row === wrong[0] && at < below === (wrong[1] === "below");
      return count > 0 && svg("rect", { class: isWrong ? "wrong" : row ? "other" : "holding", x: left + at * width + 0.5,
        y: base - height, width: width - 1, height }, svg("title", {}, number(count)));
    };
    return [svg("path", { class: "axis", d: `M${left},${base} H${right}` }), counts.map(bar),
      svg("path", { class: "threshold", d: `M${line},${base - rowHeight + 20} V${base + 2}` }),
      split && svg("text", { class: "start row", x: left, y: base - rowHeight + 12 },
        `${row ? "the others" : clipped(split, 38)} (${number(sum(counts))})`, !row && svg("title", {}, split))];
  });
  const clear = (x, text) => Math.abs(x - line) > 0.8 * (lineWidth(text) + lineWidth(threshold) / 2) + 4;
  const middle = Math.min(Math.max(line, lineWidth(threshold) / 2), 280 - lineWidth(threshold) / 2);
  return svg("svg", { class: "chart", viewBox: `0 0 280 ${bottom + 18}`, role: "img", "aria-label": `A histogram of ${axis}` },
    parts,
    svg("text", { class: "mark", x: middle, y: bottom + 11 }, threshold),
    clear(left, ends[0]) && svg("text", { class: "start", x: left, y: bottom + 11 }, ends[0]),
    clear(right, ends[1]) && svg("text", { class: "end", x: right, y: bottom + 11 }, ends[1]));
}
