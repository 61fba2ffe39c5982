// The results, unpacked from the page.

const report = { byId: new Map(), children: new Map(), rulesOf: new Map(), under: new Map(), suspectsOf: new Map(), ofCause: new Map() };
const PARTS_LOADED_AT_ONCE = 5;
const loadingParts = new Map();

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
      for (const id of isSuspect(item) ? item.rules : []) addTo(report.suspectsOf, id, item);
      if (isSuspect(item)) {
        item.folded = report.ofCause.has(item.cause);
        addTo(report.ofCause, item.cause, item);
      }
      if (item.id && !isSuspect(item) && !report.byId.has(item.id)) report.byId.set(item.id, item);
      if (item.parent && list === "patterns") addTo(report.children, item.parent, item);
      for (const other of item.others ?? []) {
        Object.assign(other, { list, rank: item.rank, first: item, share: other.holds / other.applies });
        report.byId.set(other.id, other);
      }
      for (const id of item.whole ? [item.whole, item.antecedent] : item.motif ? [item.motif] : []) addTo(report.rulesOf, id, item);
    });
    await loadDetails(list, 1, Math.min(items.length, PARTS_LOADED_AT_ONCE * report.perPart));
  }
}

// All the typed rules of the finding that this one belongs to.
function familyOf(rule) {
  const first = rule.first ?? rule;
  return [first, ...(first.others ?? [])];
}

// Give the results of these ranks their cases and their Cypher.
function loadDetails(list, first, last = first) {
  async function load(part) {
    (await unpacked(`${list}-${part}`)).forEach((details, at) =>
      Object.assign(report.lists[list][part * report.perPart + at], details, { searched: null }));
  }
  const parts = [];
  for (let part = Math.floor((first - 1) / report.perPart); part * report.perPart < last; part++) {
    if (!loadingParts.has(`${list}-${part}`)) loadingParts.set(`${list}-${part}`, load(part));
    parts.push(loadingParts.get(`${list}-${part}`));
  }
  return Promise.all(parts);
}

function labelsOf(item) {
  if (isFinding(item)) return familyOf(item).flatMap((rule) => rule.drawing?.nodes.map((node) => node.label) ?? []);
  if (!item.steps) return item.vertices ?? [];
  return item.steps.flat().filter((change) => change.kind[0] === "v").map((change) => change.label);
}
