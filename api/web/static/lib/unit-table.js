// The units that the page can show.

const GALLON = 3.785411784; // L
// By the API's unit: the decimals to show; then the US unit, its decimals, its factor and its zero.
export const UNITS = {
  "m": [2, "ft", 2, 1 / 0.3048],
  "L/s": [1, "gpm", 0, 60 / GALLON],
  "m³": [0, "gal", 0, 1000 / GALLON],
  "bar": [2, "psi", 1, 14.503774],
  "°C": [0, "°F", 0, 1.8, 32],
  "mm": [1, "in", 2, 1 / 25.4],
  "kWh/m³": [3, "kWh/Mgal", 0, 1000 * GALLON],
  "MΩ": [0],
  "%": [0],
  "": [0],
};
