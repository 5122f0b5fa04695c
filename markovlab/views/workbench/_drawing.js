// The picture of a state graph: sizes, the ways of the arrows, and their SVG. It knows nothing of editing.

const FONT = "system-ui, 'DejaVu Sans', sans-serif";
const INK = "var(--jp-ui-font-color1, #212529)";
const PAPER = "var(--jp-layout-color0, #fff)";
const [CHOSEN, WORKING, FAILED, GREY] = ["#3d94e6", "#009e73", "#d55e00", "#8a9199"];
const ruler = document.createElement("canvas").getContext("2d");

function shape(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.append(...children.filter(Boolean));
  return put(element, attributes);
}

function put(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function widthOf(text, size = 13) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

function caption(text, y, size = 13, colour = INK) {
  const style = `font:${size}px ${FONT};fill:${colour};white-space:pre`;
  return shape("text", { y: y + 0.35 * size, "text-anchor": "middle", style }, text);
}

/** A name in short lines. Nothing is ever cut off. */
function linesOf(name) {
  const lines = [];
  for (const word of name.match(/\S{1,24}/gu) ?? [name]) {
    if (lines.length && lines.at(-1).length + word.length < 16) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

// A box is a centre x, y with a half-width w and a half-height h.
const within = (point, box, gap = 0) =>
  Math.abs(point.x - box.x) < box.w + gap && Math.abs(point.y - box.y) < box.h + gap;
const overlap = (a, b) =>
  Math.max(0, a.w + b.w + 2 - Math.abs(a.x - b.x)) * Math.max(0, a.h + b.h + 1 - Math.abs(a.y - b.y));

/** The point at t of the parabola from a to b whose middle lies `bend` to the left of the straight way. */
function arc(a, b, bend) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const side = (4 * bend) / (Math.hypot(dx, dy) || 1);
  return (t) => ({ x: a.x + t * dx + t * (1 - t) * side * dy, y: a.y + t * dy - t * (1 - t) * side * dx });
}

function leaving(at, box, inside, outside) {
  for (let k = 0; k < 12; k++) {
    const middle = (inside + outside) / 2;
    if (within(at(middle), box, 2)) inside = middle;
    else outside = middle;
  }
  return outside;
}

const xy = (point) => `${point.x.toFixed(1)} ${point.y.toFixed(1)}`;

function head(tip, from) {
  const length = Math.hypot(tip.x - from.x, tip.y - from.y) || 1;
  const [ux, uy] = [(tip.x - from.x) / length, (tip.y - from.y) / length];
  const wing = (side) => xy({ x: tip.x - 10 * ux + side * uy, y: tip.y - 10 * uy - side * ux });
  return `M${xy(tip)}L${wing(4)}L${wing(-4)}Z`;
}

/** The least bend that passes clear of the other states, and the spots along it where a label may stand. */
function route(a, b, paired, obstacles) {
  let best;
  for (const bend of paired ? [19, 45, 70, 100] : [0, 30, -30, 55, -55, 85, -85, 120, -120]) {
    const at = arc(a, b, bend);
    let hits = 0;
    for (let t = 0.06; t < 1; t += 0.04) {
      const point = at(t);
      for (const box of obstacles) hits += box !== a && box !== b && within(point, box, 10);
    }
    if (!best || hits < best.hits) best = { at, hits };
    if (!hits) break;
  }
  const { at } = best;
  const [first, last] = [leaving(at, a, 0, 0.6), leaving(at, b, 1, 0.4)];
  const along = (share) => at(first + share * (last - first));
  const [start, middle, end] = [along(0), along(0.5), along(1)];
  const control = { x: 2 * middle.x - (start.x + end.x) / 2, y: 2 * middle.y - (start.y + end.y) / 2 };
  const spots = [0.5, 0.38, 0.62, 0.27, 0.72, 0.18].map(along);
  return { line: `M${xy(start)}Q${xy(control)} ${xy(end)}`, tip: head(end, control), spots };
}

/** A loop stands above its state, or below it if most of its neighbours are above. */
function loop(box, side) {
  const at = (dx, dy) => ({ x: box.x + dx, y: box.y + side * (box.h + dy) });
  const line = `M${xy(at(-10, 2))}C${xy(at(-30, 42))} ${xy(at(30, 42))} ${xy(at(10, 2))}`;
  return { line, tip: head(at(10, 2), at(24, 42)), spots: [at(0, 42), at(38, 26), at(-38, 26)] };
}

function drawState(state, graph) {
  const lines = linesOf(state.name);
  const cost = state.cost && `${graph.costWord} ${state.cost}`;
  const count = lines.length + Boolean(cost);
  const w = Math.max(22, ...lines.map((line) => widthOf(line) / 2 + 11), cost ? widthOf(cost, 11) / 2 + 9 : 0);
  const h = 8 * count + 10;
  const judged = graph.states.some((other) => other.working);
  const frame = { x: -w, y: -h, width: 2 * w, height: 2 * h, rx: 11 };
  const tint = !judged ? GREY : state.working ? WORKING : FAILED;
  const halo = shape("rect", {
    ...{ x: -w - 4, y: -h - 4, width: 2 * w + 8, height: 2 * h + 8, rx: 15 },
    ...{ class: "markovlab-halo", fill: "none", stroke: CHOSEN, "stroke-width": 2.5 },
  });
  const element = shape(
    "g",
    { class: "markovlab-state", "data-state": state.name },
    halo,
    shape("rect", { ...frame, style: `fill:${PAPER}` }),
    shape("rect", { ...frame, fill: tint, "fill-opacity": 0.16, stroke: state.colour ?? GREY, "stroke-width": 2 }),
    ...lines.map((line, row) => caption(line, 16 * row - 8 * (count - 1))),
    cost && caption(cost, 8 * (count - 1), 11),
    judged &&
      shape(
        "g",
        { transform: `translate(${w - 3} ${3 - h})` },
        shape("circle", { r: 8, fill: tint }),
        shape("path", {
          d: state.working ? "M-4 0l3 3l5 -6" : "M-3 -3l6 6m0 -6l-6 6",
          ...{ fill: "none", stroke: "#fff", "stroke-width": 1.8 },
        }),
      ),
    state.name === graph.start && shape("path", { d: `M${-w - 11} ${-h - 3}l13 7l-13 7z`, style: `fill:${INK}` }),
    shape(
      "g",
      { class: "markovlab-handle", transform: `translate(${w} ${h - 3})` },
      shape("circle", { r: 10, fill: CHOSEN }),
      shape("path", { d: "M-5 0h9m-4 -4l4 4l-4 4", fill: "none", stroke: "#fff", "stroke-width": 1.8 }),
    ),
  );
  return { state, element, x: state.x, y: state.y, w, h };
}

function drawArrow(arrow, graph) {
  const short = (text) => ([...text].length > 32 ? `${[...text].slice(0, 30).join("")}…` : text);
  const [text, cost] = [short(arrow.label ?? arrow.formula), arrow.cost && short(`${graph.costWord} ${arrow.cost}`)];
  const [w, h] = [Math.max(widthOf(text), cost ? widthOf(cost, 11) : 0) / 2 + 3, cost ? 15 : 8];
  const data = { class: "markovlab-arrow", "data-source": arrow.source, "data-target": arrow.target };
  const line = shape("path", { fill: "none", stroke: GREY, "stroke-width": 1.5, class: "markovlab-line" });
  const grip = shape("path", { fill: "none", stroke: "#000", "stroke-opacity": 0, "stroke-width": 12 });
  const tip = shape("path", { fill: GREY, class: "markovlab-tip" });
  const label = shape(
    "g",
    data,
    shape("rect", { x: -w, y: -h, width: 2 * w, height: 2 * h, rx: 4, style: `fill:${PAPER}` }),
    caption(text, cost ? -7 : 0),
    cost && caption(cost, 8, 11),
  );
  return { arrow, element: shape("g", data, grip, line, tip), line, grip, tip, label, w, h };
}

/** The elements of a graph. `arrange` puts them where the boxes now are, and is quick enough for each frame. */
function drawGraph(graph) {
  const boxes = new Map(graph.states.map((state) => [state.name, drawState(state, graph)]));
  const arrows = graph.arrows.map((arrow) => drawArrow(arrow, graph));
  const pairs = new Set(graph.arrows.map(({ source, target }) => `${source}\n${target}`));
  const all = [...boxes.values()];
  const careful = arrows.length * (arrows.length + all.length) < 50000;
  const drawing = { boxes, arrows };
  drawing.element = shape("g");
  drawing.element.append(...[...arrows, ...all].map((part) => part.element), ...arrows.map((part) => part.label));

  drawing.arrange = () => {
    const taken = [...all];
    const middle = all.reduce((sum, box) => sum + box.y, 0) / all.length;
    for (const box of all) put(box.element, { transform: `translate(${xy(box)})` });
    for (const part of arrows) {
      const { source, target } = part.arrow;
      const [a, b] = [boxes.get(source), boxes.get(target)];
      const paired = pairs.has(`${target}\n${source}`);
      const way = a === b ? loop(a, a.y > middle + 20 ? 1 : -1) : route(a, b, paired, careful ? all : []);
      let best;
      for (const spot of way.spots) {
        const box = { ...spot, w: part.w, h: part.h };
        const covered = careful ? taken.reduce((sum, other) => sum + overlap(box, other), 0) : 0;
        if (!best || covered < best.covered) best = { box, covered };
        if (!covered) break;
      }
      taken.push(best.box);
      if (part.drawn !== way.line) {
        for (const path of [part.line, part.grip]) put(path, { d: (part.drawn = way.line) });
        put(part.tip, { d: way.tip });
      }
      put(part.label, { transform: `translate(${xy(best.box)})` });
    }
    const edge = (pick, value) => (taken.length ? pick(...taken.map(value)) : 0);
    const [x, y] = [edge(Math.min, (b) => b.x - b.w) - 18, edge(Math.min, (b) => b.y - b.h) - 16];
    const [right, bottom] = [edge(Math.max, (b) => b.x + b.w) + 18, edge(Math.max, (b) => b.y + b.h) + 16];
    drawing.bounds = { x, y, width: right - x, height: bottom - y };
  };
  drawing.arrange();
  return drawing;
}

/** The graph as a file: on white, and without the marks of editing. */
async function pictureOf(drawing, format) {
  const { x, y, width, height } = drawing.bounds;
  const copy = drawing.element.cloneNode(true);
  for (const mark of copy.querySelectorAll(".markovlab-halo, .markovlab-handle")) mark.remove();
  const paper = shape("rect", { x, y, width, height, fill: "#fff" });
  const page = shape("svg", { viewBox: `${x} ${y} ${width} ${height}`, width, height }, paper, copy);
  for (const part of page.querySelectorAll("[style]")) {
    put(part, { style: part.getAttribute("style").replace(/var\(--[\w-]+, (#\w+)\)/g, "$1") });
  }
  const text = new XMLSerializer().serializeToString(page);
  if (format === "svg") return new Blob([text], { type: "image/svg+xml" });
  const image = make("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const sharpness = Math.min(2, 6000 / Math.max(width, height));
  const sheet = make("canvas", { width: sharpness * width, height: sharpness * height });
  sheet.getContext("2d").drawImage(image, 0, 0, sheet.width, sheet.height);
  return new Promise((done) => sheet.toBlob(done));
}

