// Drawing with the mouse and the keyboard. A drag is the browser's alone: the kernel hears only where it ended.

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** `desk` has the graph, the chosen state or arrow as a list of names, and the ways to change both. */
function makeBoard(desk) {
  const { words } = desk;
  const band = shape("path", { fill: "none", stroke: CHOSEN, "stroke-width": 2, "stroke-dasharray": "5 4" });
  const page = shape("svg", { "aria-hidden": true });
  const empty = make("div", { className: "markovlab-empty" }, words.empty);
  const element = make("div", { className: "markovlab-board", tabIndex: 0, role: "application" }, page, empty);
  element.ariaLabel = `${words.graph}. ${words.keys}`;
  let drawing, drag, aim, frame, stale;
  let view = { x: 0, y: 0, scale: 1, width: 0, height: 280 };

  /** The view stands still for as long as it shows everything at a fair size. */
  function fit(afresh) {
    const [{ x, y, width, height }, room] = [drawing.bounds, element.clientWidth];
    if (!room || drag) return;
    const scale = Math.min(1, room / width, 600 / height);
    const shown =
      x >= view.x && y >= view.y &&
      x + width <= view.x + room / view.scale && y + height <= view.y + view.height / view.scale;
    if (drawing.boxes.size && (afresh || !shown || room !== view.width || view.scale < 0.8 * scale)) {
      const tall = Math.max(280, Math.min(600, height * scale + 20));
      view = { x: x + (width - room / scale) / 2, y: y + (height - tall / scale) / 2, scale, height: tall };
    }
    view.width = room;
    page.style.height = `${view.height}px`;
    put(page, { viewBox: `${view.x} ${view.y} ${room / view.scale} ${view.height / view.scale}` });
  }

  function mark() {
    const [source, target] = desk.chosen;
    for (const [name, box] of drawing.boxes) {
      box.element.classList.toggle("markovlab-chosen", (name === source && !target) || name === aim);
    }
    for (const { arrow, element, label } of drawing.arrows) {
      const chosen = arrow.source === source && arrow.target === target;
      for (const part of [element, label]) part.classList.toggle("markovlab-chosen", chosen);
    }
    stretch(aim && drawing.boxes.get(source), drawing.boxes.get(aim));
  }

  const stretch = (from, to) => put(band, { d: from && to ? `M${xy(from)}L${xy(to)}` : "" });

  function draw(afresh) {
    if ((stale = Boolean(drag))) return;
    drawing = drawGraph({ ...desk.graph, costWord: `${words.cost}:` });
    page.replaceChildren(band, drawing.element);
    empty.hidden = drawing.boxes.size > 0;
    fit(afresh);
    mark();
  }

  function pointOf(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(page.getScreenCTM().inverse());
    return { x: Math.round(x), y: Math.round(y) };
  }

  const stateAt = (point) => [...drawing.boxes.values()].findLast((box) => within(point, box, 6))?.state.name;

  function freeSpot() {
    const boxes = [...drawing.boxes.values()];
    const columns = Math.max(3, Math.floor(view.width / view.scale / 170), Math.ceil(Math.sqrt(boxes.length)));
    const left = boxes.length ? Math.min(...boxes.map((box) => box.x)) : view.x + 90;
    const top = boxes.length ? Math.min(...boxes.map((box) => box.y)) : view.y + 80;
    for (let k = 0; ; k++) {
      const spot = { x: Math.round(left + 170 * (k % columns)), y: Math.round(top + 115 * Math.floor(k / columns)) };
      if (!boxes.some((box) => within(spot, box, 70))) return spot;
    }
  }

  function addState(spot = freeSpot()) {
    let count = desk.graph.states.length + 1;
    while (drawing.boxes.has(`S${count}`)) count++;
    const name = `S${count}`;
    desk.edit("add_state", { name, ...spot }, (graph) => graph.states.push({ name, ...spot, cost: "" }));
    desk.choose([name]);
    return name;
  }

  function connect(source, target) {
    aim = undefined;
    if (source === target && desk.graph.kind === "continuous") return mark(), desk.say(words.no_loops);
    if (!desk.arrow(source, target)) {
      const arrow = { source, target, formula: { discrete: "0.1", continuous: "1" }[desk.graph.kind] ?? "?" };
      desk.edit("set_arrow", arrow, (graph) => graph.arrows.push({ ...arrow, cost: "" }));
    }
    desk.choose([source, target]);
    desk.type();
  }

  element.onpointerdown = (event) => {
    if (event.button) return;
    const { state, source, target } = event.target.closest("[data-state], [data-source]")?.dataset ?? {};
    element.focus({ preventScroll: true });
    aim = undefined;
    desk.choose(state ? [state] : source ? [source, target] : []);
    const box = drawing.boxes.get(state);
    if (!box) return;
    const linking = event.shiftKey || Boolean(event.target.closest(".markovlab-handle"));
    drag = { box, linking, from: pointOf(event), home: { x: box.x, y: box.y } };
    element.setPointerCapture(event.pointerId);
  };
  element.onmousedown = (event) => event.preventDefault(); // or the notebook takes Shift for choosing cells

  function follow() {
    const { box, linking, from, to, home } = drag;
    frame = undefined;
    if (linking) return (aim = stateAt(to)), mark(), stretch(box, to);
    Object.assign(box, { x: home.x + to.x - from.x, y: home.y + to.y - from.y });
    drawing.arrange();
  }

  element.onpointermove = (event) => {
    if (!drag) return;
    const to = pointOf(event);
    if (!drag.to && Math.hypot(to.x - drag.from.x, to.y - drag.from.y) < 4) return;
    drag.to = to;
    frame ??= requestAnimationFrame(follow);
  };

  function drop(keep) {
    if (!drag) return;
    cancelAnimationFrame(frame);
    if (drag.to) follow();
    const { box, linking, to } = drag;
    drag = aim = undefined;
    if (!keep || stale) draw();
    if (!keep || !to) return;
    if (linking) connect(box.state.name, stateAt(to) ?? addState(to));
    else move(box);
  }
  element.onpointerup = () => drop(true);
  element.onpointercancel = () => drop(false);

  function move({ state: { name }, x, y }) {
    desk.edit("move_state", { name, x, y }, () => Object.assign(desk.state(name) ?? {}, { x, y }));
  }

  element.ondblclick = (event) => {
    if (!desk.chosen.length) addState(pointOf(event));
    desk.type();
  };

  /** The nearest state in a direction or, if there is none, the next in order, so that every one is reached. */
  function towards(name, [dx, dy]) {
    const boxes = [...drawing.boxes.values()];
    const here = drawing.boxes.get(name);
    if (!here) return boxes[0]?.state.name;
    const ahead = (box) => (box.x - here.x) * dx + (box.y - here.y) * dy;
    const aside = (box) => Math.abs((box.x - here.x) * dy - (box.y - here.y) * dx);
    const cost = (box) => ahead(box) + 2 * aside(box);
    const [nearest] = boxes.filter((box) => ahead(box) > aside(box) / 3).sort((a, b) => cost(a) - cost(b));
    return (nearest ?? boxes.at((boxes.indexOf(here) + dx + dy) % boxes.length)).state.name;
  }

  function press({ key, code, shiftKey }) {
    const [name, target] = desk.chosen;
    const letter = /^[a-z]$/i.test(key) ? key.toUpperCase() : code.replace("Key", ""); // on any layout
    const box = !target && drawing.boxes.get(name);
    const direction = DIRECTIONS[key];
    if (key === "Escape") drag ? drop(false) : aim ? ((aim = undefined), desk.choose([name])) : desk.choose([]);
    else if (aim && key === "Enter") connect(name, aim);
    else if (name && (aim ? direction : letter === "A")) {
      aim = towards(aim ?? name, direction ?? [1, 0]);
      mark();
      desk.say(`${name} → ${aim}. ${words.aiming}`);
    } else if (aim) return false;
    else if (direction && shiftKey && box) move({ ...box, x: box.x + 20 * direction[0], y: box.y + 20 * direction[1] });
    else if (direction) desk.choose([towards(name, direction)].filter(Boolean));
    else if (letter === "N") addState(), desk.type();
    else if (!name) return false;
    else if (key === "Enter" || key === "F2") desk.type();
    else if (key === "Delete" || key === "Backspace") desk.remove();
    else if (letter === "O") {
      const ends = desk.graph.arrows.filter((arrow) => arrow.source === name).map((arrow) => arrow.target);
      desk.choose([name, ends[ends.indexOf(target) + 1]].filter(Boolean));
    } else if (letter === "W" && box && desk.full) desk.setWorking(name, !desk.state(name).working);
    else if (letter === "S" && box && desk.full) desk.edit("set_start", { name });
    else return false;
    return true;
  }
  element.onkeydown = (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && press(event)) event.preventDefault();
  };

  const sizes = new ResizeObserver(() => drawing && element.clientWidth !== view.width && fit());
  sizes.observe(element);
  const picture = (format) => pictureOf(drawing, format);
  return { element, draw, mark, addState, connect, picture, close: () => sizes.disconnect() };
}

