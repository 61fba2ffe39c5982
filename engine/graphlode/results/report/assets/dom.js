// Making elements. Text only ever becomes a text node or an attribute, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    // The page's policy forbids the style attribute.
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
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

const letter = (position) => "abcdefghijklmnopqrstuvwxyz"[position] ?? `v${position}`;

function clipped(text, most = 18) {
  const characters = [...text.slice(0, 2 * most + 2).replace(/\s/g, " ")];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : characters.join("");
}
