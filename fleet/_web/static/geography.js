// Where stations lie on a flat sheet. Mercator's projection keeps a town's proportions true.

const RADIUS = 6_371_000; // m
const RADIANS = Math.PI / 180;
const FARTHEST = 85; // degrees of latitude
const GAP = 5; // an outlier is this many times as far out as the station before it,
const NEAR = 30_000; // m, and farther than an outlying village
const ALONE = 2000; // m shown around a single place

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** Each station with its place {x, y}, east and south, in metres of the equator. */
export function project(stations) {
  const placed = stations.filter(({ latitude, longitude }) => latitude != null && longitude != null);
  const meridian = median(placed.map(({ longitude }) => longitude));
  return placed.map((station) => {
    // The short way round, so that a town on the date line stays in one piece.
    const longitude = station.longitude - 360 * Math.round((station.longitude - meridian) / 360);
    const latitude = Math.max(-FARTHEST, Math.min(FARTHEST, station.latitude));
    return { station, x: RADIUS * RADIANS * longitude, y: -RADIUS * Math.asinh(Math.tan(RADIANS * latitude)) };
  });
}

/** The metres on the ground in one of the sheet, at `y`. */
export const groundScale = (y) => 1 / Math.cosh(y / RADIUS);

/** Leaves out a minority that lies far beyond the rest, as a mistyped coordinate does. */
export function withoutOutliers(places) {
  const [x, y] = [median(places.map((place) => place.x)), median(places.map((place) => place.y))];
  const outwards = places.map((place) => [Math.hypot(place.x - x, place.y - y), place]).sort(([a], [b]) => a - b);
  const first = outwards.findIndex(([distance], i) => i > places.length / 2 && distance > Math.max(NEAR / groundScale(y), GAP * outwards[i - 1][0]));
  return first < 0 ? places : outwards.slice(0, first).map(([, place]) => place);
}

/** The view that shows all of `places` in so many pixels: its middle, and the metres in a pixel. */
export function framing(places, width, height) {
  const [xs, ys] = [places.map(({ x }) => x), places.map(({ y }) => y)];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return { x: (left + right) / 2, y: (top + bottom) / 2, size: Math.max((right - left) / width, (bottom - top) / height) || ALONE / width };
}
