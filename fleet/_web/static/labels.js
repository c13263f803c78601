// Names beside the marks of a plan. One that finds no free place is left out.

const CELL = 7; // px
const HEIGHT = 14;
const LONGEST = 24; // characters
const [MOST, MOST_TRIED] = [60, 150];
const ruler = document.createElement("canvas").getContext("2d");

function* cells(left, top, width, height) {
  for (let column = Math.floor(left / CELL); column * CELL < left + width; column++) {
    for (let row = Math.floor(top / CELL); row * CELL < top + height; row++) yield 4096 * column + row;
  }
}

const short = (name) => ([...name].length > LONGEST ? `${[...name].slice(0, LONGEST - 1).join("")}…` : name);

/** `marks` are {x, y, radius, station, state}, worst first. Each label is {x, y, length, text, mark}. */
export function placeLabels(marks, width, height) {
  const { fontFamily } = getComputedStyle(document.body);
  const under = ({ x, y, radius }) => [...cells(x - radius, y - radius, 2 * radius, 2 * radius)];
  const marked = new Set(marks.flatMap(under));
  const taken = new Set(marks.filter(({ state }) => state !== "normal").flatMap(under));
  const labels = [];
  for (const mark of marks.slice(0, MOST_TRIED)) {
    const text = short(mark.station.name);
    ruler.font = `${mark.state === "normal" ? 400 : 600} 12px ${fontFamily}`;
    const [length, gap] = [ruler.measureText(text).width, mark.radius + CELL];
    const beside = [gap, -gap - length].map((right) => [right, -HEIGHT / 2]);
    const aboveOrBelow = [-length / 2, -mark.radius, mark.radius - length].flatMap((right) => [[right, -gap - HEIGHT], [right, gap]]);
    const boxes = [...beside, ...aboveOrBelow]
      .map(([right, down]) => [mark.x + right, mark.y + down, length, HEIGHT])
      .filter(([x, y]) => x > 2 && y > 2 && x + length < width - 2 && y + HEIGHT < height - 2);
    const clearOf = (...sets) => boxes.find((box) => ![...cells(...box)].some((cell) => sets.some((set) => set.has(cell))));
    // Failing that, a station in trouble has its name over those that are well.
    const box = clearOf(taken, marked) ?? (mark.state !== "normal" && clearOf(taken));
    if (!box) continue;
    for (const cell of cells(box[0] - CELL, box[1], length + 2 * CELL, HEIGHT)) taken.add(cell);
    if (labels.push({ x: box[0], y: box[1] + 11, length, text, mark }) === MOST) break;
  }
  return labels;
}
