// Making elements. Text only ever becomes a text node or an attribute, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    // The page's policy forbids the style attribute.
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function table(columns, rows) {
  return html("div", { class: "scrolls", tabindex: 0 }, html("table", {},
    html("thead", {}, html("tr", {}, columns.map((name) => html("th", { scope: "col" }, name)))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))))));
}

function section(title, ...children) {
  return html("section", {}, html("h3", {}, title), children);
}

function number(value) {
  if (typeof value !== "number") return String(value);
  if (Number.isInteger(value) || Math.abs(value) >= 100) return Math.round(value).toLocaleString("en");
  if (value >= 0.995 && value < 1) return String(Math.min(Math.floor(1000 * value), 999) / 1000);
  if (Math.abs(value) >= 10) return value.toFixed(1);
  return Math.abs(value) >= 0.1 ? value.toFixed(2) : value.toPrecision(2);
}

// Only a share of 1 is 100%, and only a share of 0 is 0%.
function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share > 0 && share < 0.01) return `${(100 * share).toFixed(1)}%`;
  if (share > 0.99 && share < 1) return `${Math.min(Math.floor(1000 * share), 999) / 10}%`;
  return `${Math.round(100 * share)}%`;
}

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const letter = (position) => "abcdefghijklmnopqrstuvwxyz"[position] ?? `v${position}`;

function clipped(text, most = 18) {
  const characters = [...text.slice(0, 2 * most + 2).replace(/\s/g, " ")];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : characters.join("");
}
