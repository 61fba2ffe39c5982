// The charts: bars, a top-K run's gain curve and class split, and an evaluation.

const MOST_CLASSES = 8;

// Rows of { name, share, colour, text }.
function bars(rows) {
  return html("div", { class: "bars" }, rows.map(({ name, share, colour, text }) => [
    html("span", { title: name }, clipped(name, 22)),
    html("span", { class: "track" },
      html("span", { style: { width: `${100 * Math.max(0, Math.min(share, 1))}%`, background: colour } })),
    html("span", { class: "figure" }, text),
  ]));
}

const classSizes = () => Object.entries(report.run.class_sizes ?? {});

function classBars(item, most = Infinity) {
  if (!item.class_counts || !classSizes().length) return null;
  return bars(classSizes().slice(0, most).map(([name, size], at) => {
    const count = item.class_counts[name];
    return { name, share: count / size, colour: seriesColour(at), text: `${number(count)} · ${percent(count / size)}` };
  }));
}

// Axes for one column a pattern. `draw` gets the functions from a rank and a value to x and y.
function rankChart(count, top, format, description, draw) {
  const [left, right, high, low] = [46, 470, 12, 170];
  const width = (right - left) / count;
  const x = (rank) => left + (rank - 0.5) * width;
  const y = (value) => low - ((low - high) * value) / top;
  const ranks = Array.from({ length: count }, (_, at) => at + 1);
  return svg("svg", { class: "chart", viewBox: "0 0 480 208", role: "img", "aria-label": description },
    [0, 0.25, 0.5, 0.75, 1].map((share) => [
      svg("path", { class: "rule", d: `M${left},${y(share * top)} H${right}` }),
      svg("text", { class: "end", x: left - 6, y: y(share * top) }, format(share * top))]),
    ranks.filter((rank) => rank % Math.ceil(count / 15) === 0)
      .map((rank) => svg("text", { x: x(rank), y: low + 12 }, rank)),
    svg("text", { x: (left + right) / 2, y: 200 }, "pattern, in the order chosen"),
    draw(x, y, width));
}

function gainCurve(patterns) {
  const { score, options } = report.run;
  let total = score - sum(patterns.map((pattern) => pattern.added));
  const totals = patterns.map((pattern) => (total += pattern.added));
  const rough = Math.max(...totals, 1e-9) / 4;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const top = 4 * unit * [1, 2, 2.5, 5, 10].find((step) => step * unit >= rough);
  const title = { gain: "Information gain, in bits", entropy: "Entropy, in bits" }[options.measure] ?? "Score";
  const tick = (value) => String(Number(value.toPrecision(3)));
  return section(title, html("p", {}, "The line is the score so far, and a bar is what one pattern adds."),
    rankChart(patterns.length, top, tick, `${title}: ${totals.map(number).join(", ")}`, (x, y, width) => [
      patterns.map(({ rank, added }) => svg("rect", { class: "added", x: x(rank) - 0.3 * width,
        width: 0.6 * width, y: y(added), height: Math.max(0, y(0) - y(added)) })),
      svg("polyline", { class: "curve", points: totals.map((value, at) => [x(at + 1), y(value)]).join(" ") }),
      totals.map((value, at) => svg("circle", { class: "dot", cx: x(at + 1), cy: y(value), r: 3.5 },
        svg("title", {}, fixed(value, 3)))),
    ]));
}

function classSplit(patterns) {
  const classes = classSizes().slice(0, MOST_CLASSES);
  const key = classes.map(([name, size], at) => [swatch(seriesColour(at)), `${clipped(name)} (${number(size)}) `]);
  const more = classSizes().length - classes.length;
  return section("The share of each class that holds a pattern",
    html("p", { class: "classes" }, key, more > 0 && `and ${more} more, shown when a pattern is opened`),
    rankChart(patterns.length, 1, percent, "The class split, as on each pattern below", (x, y, width) =>
      patterns.map(({ rank, class_counts: counts }) => classes.map(([name, size], at) => {
        const [own, share] = [(0.76 * width) / classes.length, counts[name] / size];
        return svg("rect", { x: x(rank) - 0.38 * width + at * own, width: 0.92 * own, y: y(share),
          height: y(0) - y(share), fill: seriesColour(at) }, svg("title", {}, `${name}: ${percent(share)}`));
      }))));
}

function evaluationCharts(rows) {
  const metrics = new Map();
  for (const row of rows) {
    const examples = row.examples ? ` from ${counted(row.examples, "example")}` : "";
    addTo(metrics, `${row.metric}${row.attribute ? ` of ${row.attribute}` : ""}${examples}`, row);
  }
  const methods = [...new Set(rows.map((row) => row.method))];
  // Shares have one scale in all the charts; counts have their own.
  const topOf = (some) => Math.max(...some.map((row) => Number(row.value) || 0), 1e-9);
  const topShare = topOf([...metrics.values()].filter((own) => topOf(own) <= 1).flat());
  return [...metrics].map(([name, own]) => section(name, bars(own.map(({ method, value }) => ({
    name: method,
    share: value / Math.max(topOf(own), topShare),
    colour: seriesColour(methods.indexOf(method)),
    text: typeof value === "number" ? fixed(value, 3) : value,
  })))));
}
