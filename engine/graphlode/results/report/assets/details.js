// One result, opened: its cases, its Cypher and its relatives.

const dialog = html("dialog", {
  "aria-labelledby": "opened",
  click: (event) => event.target === dialog && dialog.close(),
});

function openDialog(content, top) {
  dialog.replaceChildren(content);
  if (!dialog.open) dialog.showModal();
  content.querySelector(".close").focus();
  dialog.scrollTop = top;
}

function closeDialog() {
  dialog.close();
  dialog.replaceChildren();
}

// `from` is the result that led to this one.
function detailsOf(item, from) {
  const copied = { link: HAS_ADDRESSES && linkOf(item), text: item.smarts ?? item.text ?? textOf(item), Cypher: item.cypher };
  return html("div", { class: "details" },
    html("header", {},
      html("h2", { id: "opened" }, `${report.titles[item.list]}, #${item.rank} `, html("code", {}, item.id)),
      html("div", { class: "actions" }, Object.entries(copied).map(([what, text]) => text && copyButton(what, text)),
        html("button", { class: "close", click: () => dialog.close() }, "Close"))),
    detailParts(item, from),
    item.cypher && section("Cypher", html("pre", { tabindex: 0 }, item.cypher)),
    relatives(item));
}

function detailParts(item, from) {
  if (isFinding(item)) return findingInFull(item, from);
  if (isSuspect(item)) return suspectInFull(item);
  return [story(item), pictureOf(item, true), smartsOf(item), wording(item), measureTable(item), chanceBadge(item), verdict(item),
    classBars(item), reasons(item), sharedBy(item), caseSections(item)];
}

function measureTable(item) {
  const ownMeanings = {
    support: (item.vertices || item.list === "matched") && SUPPORT_MEANS[report.run.kind],
    z: item.steps && "By how many standard errors its support is above that",
  };
  const meaning = (one) => ownMeanings[one.name] || one.meaning;
  return html("table", { class: "meanings" }, html("tbody", {}, measuresOf(item).map((one) => html("tr", {},
    html("th", { scope: "row" }, measureTitle(one)), html("td", {}, measureText(item, one)), html("td", {}, meaning(one))))));
}

function relatives(item) {
  const one = (title, id) => id && section(title, report.byId.has(id)
    ? cardGrid([report.byId.get(id)])
    : html("p", {}, `${id} is not on this page.`));
  const many = (title, items) => items && section(`${title} (${number(items.length)})`, cardGrid(items, 6));
  if (isSuspect(item)) return null;
  const onlyOnes = [one("Parent", item.parent), one("It goes under", item.under),
    ...[["Antecedent", item.antecedent], ["Whole pattern", item.whole], ["Motif", item.motif]].map(([title, id]) => report.byId.has(id) && one(title, id))];
  return [html("div", { class: "relatives" }, onlyOnes),
    many(`${isMotif(item) ? "Motifs" : "Rules"} under it`, report.under.get(item.id)),
    many("Children", report.children.get(item.id)), many("Rules", report.rulesOf.get(item.id))];
}

function reasons({ because, rules_fired: fired }) {
  if (!because?.length) return null;
  const link = (id, text) => html("p", { class: "text" }, report.byId.has(id) ? linkTo(report.byId.get(id), text) : text);
  return section(fired ? `Because (${someOf(because.length, fired)} ${fired === 1 ? "rule" : "rules"})` : "Because", because.map(({ rule, id, text, witness, pair_confidence: share, holds, applies, base_rate: rate }) => [
    link(rule ?? id, reasonText({ rule, text })),
    witness && html("p", {}, holds == null
      ? `True of ${percent(share)} of such pairs. Here `
      : `It holds for ${number(holds)} of ${number(applies)} (base rate ${percent(rate)}). Here `,
      Object.entries(witness).map((pair) => pair.join(" = ")).join(", ")),
  ]));
}

function copyButton(what, text) {
  const button = html("button", { "aria-live": "polite", async click() {
    button.textContent = (await copy(text)) ? "Copied" : "Not allowed to copy";
    setTimeout(() => (button.textContent = `Copy ${what}`), 2000);
  } }, `Copy ${what}`);
  return button;
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A notebook's frame may not use the clipboard in that way.
    const field = dialog.appendChild(html("textarea", {}, text));
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    return isCopied;
  }
}
