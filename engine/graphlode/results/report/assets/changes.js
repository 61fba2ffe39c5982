// A pattern of change as a strip of steps. Each vertex keeps its place from one to the next.

const CHANGE_STYLES = { i: "inserted", r: "relabelled", d: "deleted" };

function drawSteps({ vertices, edges, steps, step_texts: told, sentence, folded }) {
  const changes = steps.flat();
  const words = changes.filter((change) => change.kind[0] === "e").map((change) => change.label ?? "");
  const points = scaled(layout(vertices.length, edges, true), Math.max(...words.map(widthOf), 20) + 44);
  const [bent, arrow] = [bows(edges), report.run.options.directed];
  const key = (ends) => (arrow ? ends : [...ends].sort()).join();
  const changesTo = (ends, some) => some.filter((change) => key(change.vertices) === key(ends));

  // How a vertex or an edge stands at a step: changing, there already, or not known to be there.
  function state(ends, step) {
    const now = changesTo(ends, steps[step]).at(-1);
    const last = changesTo(ends, steps.slice(0, step).flat()).at(-1);
    if (now) return { style: CHANGE_STYLES[now.kind[1]], label: (now.kind[1] === "d" ? last : now)?.label };
    const absent = last ? last.kind[1] === "d" : changesTo(ends, changes)[0]?.kind[1] === "i";
    return { style: "", absent, label: last?.label };
  }

  // Steps may have gaps: a vertex that left is back if an edge of it changes, but its old edges are not.
  const touched = (at, step) => steps[step].some((change) => change.vertices.includes(at));
  function lost(ends, step) {
    const since = steps.slice(0, step).findLastIndex((own) => changesTo(ends, own).length);
    return steps.slice(Math.max(since, 0), step).flat()
      .some((change) => change.kind === "vd" && ends.includes(change.vertices[0]));
  }

  const panels = steps.map((_, step) => {
    const states = vertices.map((_, at) => ({ ...state([at], step), ...(touched(at, step) && { absent: false }) }));
    return { states, ...drawLabels(states.map((own) => own.label ?? ""), points, edges) };
  });
  const frame = [...points, ...bowTips(edges, points, bent), ...panels.flatMap((panel) => panel.corners)];
  return html("ol", { class: "strip" }, panels.map(({ states, texts }, step) => {
    const lines = edges.map(([one, other], at) => {
      const { style, absent, label } = state([one, other], step);
      const gone = absent || states[one].absent || states[other].absent || lost([one, other], step);
      return (Boolean(style) || !gone) &&
        drawEdge(points[one], points[other], { label, arrow, bow: bent[at], style: style || "faint" });
    });
    const discs = states.map(({ style, absent, label }, at) =>
      svg("g", { class: absent && "absent" }, drawVertex(points[at], letter(at), label ?? "", sentence && !folded ? "" : style), texts[at]));
    return html("li", {}, picture(frame, 20, `Step ${step + 1}`, [lines, discs], 1),
      html("span", {}, html("b", {}, `${step + 1} `), clipped(told[step], 200)));
  }));
}
