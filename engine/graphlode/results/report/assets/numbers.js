// Numbers as text, rounded as the terminal rounds them.

const formats = new Map();

// As Python does it: by the number's exact value, and a tie to the even digit.
function fixed(value, decimals) {
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat("en", { ...digits, roundingMode: "halfEven" }));
  }
  return formats.get(decimals).format(value.toFixed(100));
}

// A measure that need not be whole. A share with an exception is never rounded up to 1.
function decimal(value) {
  if (value >= 0.995 && value < 1) return String(Math.min(Math.floor(1000 * value), 999) / 1000);
  if (Math.abs(value) >= 0.1 || !value) return fixed(value, 2);
  const [digits, exponent] = value.toExponential(1).split("e").map(Number);
  if (exponent < -4) return `${digits}e-${String(-exponent).padStart(2, "0")}`;
  return String(Number(fixed(value, 1 - exponent)));
}

function number(value) {
  if (typeof value !== "number") return String(value);
  return Number.isInteger(value) ? fixed(value, 0) : decimal(value);
}

// Only a share of 1 is 100%, and only a share of 0 is 0%.
function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share > 0 && share < 0.01) return `${fixed(100 * share, 1)}%`;
  if (share > 0.99 && share < 1) return `${fixed(Math.min(Math.floor(1000 * share), 999) / 10, 1)}%`;
  return `${fixed(100 * share, 0)}%`;
}

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const someOf = (shown, total) => (shown < total ? `${number(shown)} of ${number(total)}` : number(total));
const sum = (values) => values.reduce((total, value) => total + value, 0);
