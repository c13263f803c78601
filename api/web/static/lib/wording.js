// The server's English for another reader. Its templates are matched as in telemetry/languages.py.

import { UNITS } from "./unit-table.js";

const LONGEST = 400; // characters in a clause
const REMEMBERED = 2000;
const CLAUSE = /(?<=^|; )(?:"[^"]*"|(?!; ).)*/gs; // a semicolon in quotes does not end one
const WORDLESS = /^(?:\S*|"[^"]*"|-?[\d.]+ \S+(?: \d+ min)?)$/;
const SLOT = /\{\*?\}/g;
const FIGURE = /"[^"]*"|(?<![\w.:/-]|\d,)(-?\d+(?:\.\d+)?) (m³|m|L\/s|bar|°C|ft|gpm|gal|psi|°F|Hz|%|h|min|s)(?![\w/])/g;

/** What stands between the literals, each as short as it can be. It never goes back. */
function between([first, ...others], text) {
  if (!text.startsWith(first) || !text.endsWith(others.at(-1) ?? "")) return null;
  const values = [];
  let start = first.length;
  for (const [place, literal] of others.entries()) {
    const end = place === others.length - 1 ? text.length - literal.length : text.indexOf(literal, start + 1);
    if (end <= start) return null;
    values.push(text.slice(start, end));
    start = end + literal.length;
  }
  return start === text.length ? values : null;
}

/** Gives a function that translates a line. A clause that is not in the catalogue stays as it is. */
export function translator(catalogue) {
  const size = ({ literals }) => literals.join("").length;
  const templates = Object.entries(catalogue).map(([english, other]) => ({ literals: english.split("{}"), other })).sort((a, b) => size(b) - size(a));
  const known = new Map();

  function fill({ literals, other }, text) {
    const values = between(literals, text);
    const isSaid = (slot, place) => slot === "{}" || (values[place] = clause(values[place])) !== null;
    return values && (other.match(SLOT) ?? []).every(isSaid) ? other.replace(SLOT, () => values.shift()) : null;
  }

  function match(text) {
    const bare = text.replace(/^(?:\S+: )*/, "");
    for (const english of new Set([bare, text])) {
      for (const template of templates) {
        const filled = fill(template, english);
        if (filled !== null) return text.slice(0, text.length - english.length) + filled;
      }
    }
    return WORDLESS.test(bare) ? text : null;
  }

  function clause(text) {
    if (text.length > LONGEST) return null;
    if (known.size > REMEMBERED) known.clear();
    if (!known.has(text)) known.set(text, match(text));
    return known.get(text);
  }

  return (line) => (templates.length ? line.replace(CLAUSE, (text) => clause(text) ?? text) : line);
}

/** The figures of an alarm's detail, which come in the station's units, in this browser's. */
export function restate(text, units, language) {
  return text.replace(FIGURE, (whole, digits, unit) => {
    if (!unit) return whole;
    const [metric, [places, us, usPlaces, factor, zero = 0] = []] = Object.entries(UNITS).find(([name, row]) => row[1] && unit === (units === "us" ? name : row[1])) ?? [];
    const [value, decimals, name] = units === "us" ? [digits * factor + zero, usPlaces, us] : [(digits - zero) / factor, places, metric];
    const figure = metric ? `${value.toFixed(Math.abs(value) < 10 ? decimals || 1 : decimals)} ${name}` : whole;
    return language === "es" ? figure.replace(".", ",") : figure;
  });
}
