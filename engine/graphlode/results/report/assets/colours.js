// One colour for each label.

const PALETTE = ["#2f6fd0", "#e07b12", "#1f9459", "#8a56c9", "#0e97a8", "#c9519c",
  "#8c5a3c", "#b8950a", "#27407a", "#7d8f16", "#0b5d51", "#6b2160"];
const ELEMENTS = new Map(Object.entries({ C: "#28313d", H: "#6b7480", N: "#2451d6", O: "#d62728",
  S: "#a88400", P: "#d9690a", F: "#1c9c8a", Cl: "#1f9437", Br: "#96341f", I: "#7d2aa8" }));
const MOST_DISTINCT = 8;
const NEUTRAL = "#7b8594";
const labelColours = new Map();

const seriesColour = (at) => PALETTE[at] ?? `hsl(${(at * 137.508) % 360} 55% ${34 + 6 * (at % 3)}%)`;

// A label's text picks its colour, so that it tends to be the same on other pages too.
function assignColours() {
  const taken = new Set();
  report.labels.forEach((label, at) => {
    let slot = at;
    if (at < MOST_DISTINCT) {
      slot = [...label].reduce((hash, c) => (hash * 31 + c.codePointAt(0)) % 1009, 7) % MOST_DISTINCT;
      while (taken.has(slot)) slot = (slot + 1) % MOST_DISTINCT;
      taken.add(slot);
    }
    labelColours.set(label, (report.run.molecules && ELEMENTS.get(label)) || seriesColour(slot));
  });
}

const colourOf = (label) => labelColours.get(label) ?? NEUTRAL;
