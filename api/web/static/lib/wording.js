// The server's English for another reader. Its templates are matched as in telemetry/languages.py.

import { UNITS } from "./unit-table.js";

const LONGEST = 400; // characters in a clause
const REMEMBERED = 2000;
const BETWEEN = /; (?=[^"]*(?:"[^"]*"[^"]*)*$)/; // clauses, outside quotes
const WORDLESS = /^(?:\S*|"[^"]*"|-?[\d.]+ \S+(?: \d+ min)?)$/;
const SLOT = /\{\*?\}/g;
const FIGURE = /"[^"]*"|(?<![\w.:/-])(-?\d+(?:\.\d+)?) (m³|m|L\/s|bar|°C|ft|gpm|gal|psi|°F|Hz|%|h|min|s)(?![\w/])/g;

/** Gives a function that translates a line. A clause that is not in the catalogue stays as it is. */
export function translator(catalogue) {
  const size = ({ literals }) => literals.join("").length;
  const templates = Object.entries(catalogue).map(([english, other]) => ({ literals: english.split("{}"), other })).sort((a, b) => size(b) - size(a));
  const known = new Map();

  function fill({ literals, other }, text) {
    if (!literals.every((literal) => text.includes(literal))) return null;
    const found = text.match(`^${literals.map((literal) => literal.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("(.+?)")}$`);
    const values = found?.slice(1).map((value, place) => (other.match(SLOT)[place] === "{}" ? value : clause(value)));
    return !values || values.includes(null) ? null : other.replace(SLOT, () => values.shift());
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

  return (line) => (templates.length ? line.split(BETWEEN).map((text) => clause(text) ?? text).join("; ") : line);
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
