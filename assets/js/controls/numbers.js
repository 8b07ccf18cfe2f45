// Reading, checking and showing numbers.

const RELATIONS = {
  ">=": (a, b) => a >= b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  "<": (a, b) => a < b,
};
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** {value} or {problem}. A decimal comma and a fraction such as 2/3 are understood. */
export function read(text, name, rules) {
  const tidy = text.trim().replaceAll("−", "-");
  if (!tidy) return { problem: `Type a number for ${name}.` };
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(tidy)) {
    return { problem: `Write ${tidy.replace(",", "")} or ${tidy.replace(",", ".")}: a comma could mean either.` };
  }
  const parts = tidy.replaceAll(",", ".").split("/").map((part) => part.trim());
  const value = parts[0] / (parts[1] ?? 1);
  if (parts.length > 2 || !parts.every((part) => NUMBER.test(part)) || !Number.isFinite(value)) {
    return { problem: `“${tidy.slice(0, 20)}” is not a number.` };
  }
  const rule = brokenRule(value, rules);
  return rule ? { problem: `${name[0].toUpperCase()}${name.slice(1)} ${rule}.` } : { value };
}

export const brokenRule = (value, rules) =>
  rules.find(([relation, bound]) => !RELATIONS[relation](value, bound))?.[2];

export const significant = (value, digits) => Number(value.toPrecision(digits));

/** `value` without digits finer than `step`. */
export function roundTo(value, step) {
  const unit = 10 ** Math.floor(Math.log10(step));
  return significant(Math.round(value / unit) * unit, 14);
}

export function show(value) {
  const short = significant(value, 6);
  return short !== 0 && Math.abs(short) < 1e-4 ? short.toExponential() : String(short);
}
