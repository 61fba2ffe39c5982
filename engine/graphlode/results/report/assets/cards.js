// One result as a card.

const SHARED_ON_A_CARD = 10;

function measureList(item, measures) {
  return html("dl", { class: "measures" }, measures.map((one) => html("div", { title: one.meaning },
    html("dt", {}, measureTitle(one)), html("dd", {}, measureText(item, one)))));
}

function wording(item, most = Infinity) {
  const sides = item.sides ?? [item.text ?? textOf(item)];
  const shown = sides.map((side) => (side.length > most ? clipped(side, most) : side));
  if (shown.length === 1) return html("p", { class: item.text ? "text" : "headline" }, shown[0]);
  return ["if", "then"].map((word, at) => html("p", { class: "text" }, html("b", { class: word }, `${word} `), shown[at]));
}

function smartsOf({ smarts }, most = Infinity) {
  return smarts && html("p", { class: "text smarts" }, smarts.length > most ? clipped(smarts, most) : smarts);
}

function verdict(item) {
  const words = [
    item.above_chance === false && "Not clearly above chance.",
    item.general && "General: outside the run's thresholds.",
    item.under && (isMotif(item) ? "Another motif explains it." : "Another says the same."),
    report.under.has(item.id) && `${report.cut.includes(item.list) ? "At least " : ""}${counted(report.under.get(item.id).length, isMotif(item) ? "motif" : "rule")} under it.`,
  ].filter(Boolean);
  return words.length > 0 && html("p", { class: "verdict" }, words.join(" "));
}

// The element that stands for a result. `fill` gets the button that opens it, and gives the content.
function opening(tag, style, item, fill) {
  const open = html("button", { class: "open", "aria-label": `Open ${item.rank}: ${clipped(textOf(item), 200)}` }, `#${item.rank}`);
  // A click that ends a selection is for copying text.
  const click = (event) => (event.target === open || getSelection().isCollapsed) && openResult(item, open);
  return html(tag, { class: `card ${style}`, "data-id": item.id, click }, fill(open));
}

// `opener` gets the focus back when the result is closed.
function openResult(item, opener, from = shown.item) {
  opener.focus({ preventScroll: true });
  go(item.address, from);
}

// A button that opens another result than `from`, the one that it is on.
function linkTo(item, content, from) {
  return html("button", { class: "link", click(event) {
    event.stopPropagation();
    openResult(item, event.currentTarget, from);
  } }, content);
}

// A motif's sentence may start with a vertex's letter, which stays small.
function story({ sentence, shape, in_time: inTime }) {
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  if (shape) return html("p", { class: "headline" }, `${capital(shape)}: `, html("span", {}, sentence));
  return sentence && html("p", { class: "headline" }, inTime == null ? capital(sentence) : html("span", {}, sentence));
}

// A search reads cards too, and passes a `draw` that draws nothing.
function card(item, draw = isFinding(item) ? figuresOf : pictureOf) {
  if (isFinding(item)) return opening("article", "", item, (open) => findingBody(item, open, draw));
  if (isSuspect(item)) return suspectRow(item);
  return opening("article", "", item, (open) => [
    html("header", {}, measureList(item, mainMeasuresOf(item)), chanceBadge(item), open),
    story(item),
    draw(item),
    smartsOf(item, 160),
    !item.steps && !item.sentence && !isMolecule(item) && !(item.vertices && isCrowded(item)) && wording(item, 160),
    item.because?.length > 0 && html("p", { class: "text" }, html("b", {}, "because "), clipped(reasonText(item.because[0]), 160)),
    sharedBy(item, SHARED_ON_A_CARD), chanceBars(item), verdict(item), classBars(item, 4)]);
}

const CARDS_AT_ONCE = 24;

// Only the cards that are asked for are drawn.
function cardGrid(items, atOnce = CARDS_AT_ONCE) {
  const [first] = items;
  const width = isFinding(first) ? "whole" : first.steps || first.trees ? "wide" : "";
  const grid = isSuspect(first) ? html("tbody") : html("div", { class: `grid ${width}` });
  const more = html("button", { class: "more", click: () => extend()[0].querySelector("button").focus() });
  function extend() {
    const cards = items.slice(grid.children.length, grid.children.length + atOnce).map((item) => card(item));
    grid.append(...cards);
    more.hidden = grid.children.length === items.length;
    more.textContent = `Show more (${number(items.length - grid.children.length)} left)`;
    return cards;
  }
  extend();
  return html("div", {}, isSuspect(first) ? suspectTable(grid) : grid, more);
}
