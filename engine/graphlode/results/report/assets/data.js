// The results, unpacked from the page.

const report = { byId: new Map(), children: new Map(), rulesOf: new Map(), under: new Map() };

function unpacked(name) {
  const bytes = Uint8Array.from(atob(document.getElementById(name).textContent), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function addTo(groups, key, item) {
  if (groups.has(key)) groups.get(key).push(item);
  else groups.set(key, [item]);
}

async function loadReport() {
  Object.assign(report, await unpacked("index"));
  for (const [list, items] of Object.entries(report.lists)) {
    items.forEach((item, at) => {
      Object.assign(item, { list, rank: at + 1 });
      if (item.applies) item.share = item.holds / item.applies;
      if (item.under) addTo(report.under, item.under, item);
      if (item.id && !report.byId.has(item.id)) report.byId.set(item.id, item);
      if (item.parent && list === "patterns") addTo(report.children, item.parent, item);
      for (const other of item.others ?? []) {
        Object.assign(other, { list, rank: item.rank, first: item, share: other.holds / other.applies });
        report.byId.set(other.id, other);
      }
      if (item.whole) for (const id of [item.whole, item.antecedent]) addTo(report.rulesOf, id, item);
    });
  }
}

// All the typed rules of the finding that this one belongs to.
function familyOf(rule) {
  const first = rule.first ?? rule;
  return [first, ...(first.others ?? [])];
}

async function detailsOf({ list, rank }) {
  const part = await unpacked(`${list}-${Math.floor((rank - 1) / report.perPart)}`);
  return part[(rank - 1) % report.perPart];
}

function labelsOf(item) {
  if (item.sentence) return familyOf(item).flatMap((rule) => rule.drawing?.nodes.map((node) => node.label) ?? []);
  if (!item.steps) return item.vertices ?? [];
  return item.steps.flat().filter((change) => change.kind[0] === "v").map((change) => change.label);
}
