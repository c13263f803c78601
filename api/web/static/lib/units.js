// Numbers for people. Values come as the API gives them, and leave in the chosen units.

import { preference } from "./preferences.js";
import { UNITS } from "./unit-table.js";
import { language } from "./words.js";

const formats = [];

export function number(value, digits = 0) {
  formats[digits] ??= new Intl.NumberFormat(language, { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return value == null ? "–" : formats[digits].format(Math.abs(value) < 0.5 / 10 ** digits ? 0 : value);
}

/** How values in the API's `unit` are shown: the unit's name, its decimals, and the conversion. */
export function scale(unit) {
  const [digits = 1, name, usDigits, factor, zero = 0] = UNITS[unit] ?? [];
  return name && preference("units") === "us"
    ? { name, digits: usDigits, from: (value) => value * factor + zero, back: (value) => (value - zero) / factor }
    : { name: unit, digits, from: (value) => value, back: (value) => value };
}

/** The number and the unit, apart. Small values of a coarse unit keep a decimal. */
export function parts(value, unit) {
  const { name, digits, from } = scale(unit);
  if (value == null) return ["–", ""];
  const fine = unit && !digits && value && Math.abs(from(value)) < 10;
  return [number(from(value), fine ? 1 : digits), name];
}

export const quantity = (value, unit) => parts(value, unit).join(" ").trim();

export function duration(seconds) {
  if (seconds == null) return "–";
  const minutes = Math.round(seconds / 60);
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 2880) return `${Math.round(minutes / 1440)} d`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

export const bytes = (count) => (count >= 1e9 ? `${number(count / 1e9, 1)} GB` : `${number(count / 1e6, 1)} MB`);
