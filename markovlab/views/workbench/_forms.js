// What is typed: the chosen state or arrow, the matrix, and the list of arrows.

const MOST_IN_MATRIX = 40;

/** A box that sends its text on Enter or when left. `show` never takes away what is being typed. */
function field(name, send, done = () => {}) {
  const input = make("input", { type: "text", spellcheck: false, autocomplete: "off", "aria-label": name });
  let known = "";
  input.commit = () => input.value !== known && send((known = input.value).trim());
  input.onblur = input.commit;
  input.onkeydown = (event) => {
    if (event.key === "Escape") input.value = known;
    if (event.key === "Enter" || event.key === "Escape") event.preventDefault(), input.commit(), done(event);
  };
  input.show = (text) => {
    if (input.value === known && text !== known) input.value = text;
    known = text;
    return input;
  };
  return input;
}

const labelled = (...parts) => make("label", {}, ...parts);

function makeInspector(desk, board) {
  const { words } = desk;
  const element = make("div", { className: "markovlab-inspector" });
  const back = () => board.element.focus({ preventScroll: true });
  let key, update;

  function costField(names) {
    const text = names[1] ? words.jump_cost : desk.graph.kind === "discrete" ? words.step_cost : words.time_cost;
    const input = field(text, (formula) => desk.edit("set_cost", { names, formula }), back);
    return [input, desk.full && labelled(text, input)];
  }

  function ofState(name) {
    const title = field(words.name, (text) => desk.rename(name, text), back);
    const working = make("input", { type: "checkbox", onchange: () => desk.setWorking(name, working.checked) });
    const [cost, costLabel] = costField([name]);
    const targets = make("select", { "aria-label": words.arrow_to });
    const link = button(words.add_arrow, () => targets.value && board.connect(name, targets.value));
    title.className = "markovlab-wide";
    update = () => {
      const state = desk.state(name);
      title.show(name);
      cost.show(state.cost);
      working.checked = state.working;
      const names = desk.graph.states.map((other) => other.name);
      const offered = names.filter((other) => other !== name || desk.graph.kind !== "continuous");
      if (offered.join("\n") === [...targets.options].map((option) => option.value).join("\n")) return;
      targets.replaceChildren(...offered.map((value) => make("option", { value }, value)));
    };
    return [labelled(words.name, title), desk.full && labelled(working, words.working), costLabel, link, targets];
  }

  function ofArrow(source, target) {
    const text = { discrete: words.probability, continuous: words.rate }[desk.graph.kind] ?? words.value;
    const value = field(`${text}: ${source} → ${target}`, (formula) => desk.setArrow(source, target, formula), back);
    const [cost, costLabel] = costField([source, target]);
    value.className = "markovlab-wide";
    update = () => (value.show(desk.arrow(source, target).formula), cost.show(desk.arrow(source, target).cost));
    return [make("b", {}, `${source} → ${target}`), labelled(text, value), costLabel];
  }

  function show() {
    const [name, target] = desk.chosen;
    const now = JSON.stringify([desk.chosen, desk.graph.kind]);
    if (now !== key) {
      const focused = [...element.querySelectorAll("input")].indexOf(document.activeElement);
      for (const input of element.querySelectorAll("input")) input.onblur = null;
      [key, update] = [now, undefined];
      const parts = !name ? [words.nothing_chosen] : target ? ofArrow(name, target) : ofState(name);
      const remove = name && button(words.delete, () => (desk.remove(), back()));
      element.replaceChildren(...[...parts, remove].filter(Boolean));
      element.querySelectorAll("input")[focused]?.focus();
    }
    update?.();
  }

  function type() {
    element.querySelector("input")?.focus({ preventScroll: true });
    element.querySelector("input")?.select();
  }
  return { element, show, type };
}

function makeMatrix(desk) {
  const { words } = desk;
  const element = make("div", { className: "markovlab-matrix", hidden: true });
  let key, rows;

  function build(names, kind) {
    const down = (i, j) => (event) => event.key === "Enter" && rows[i + 1]?.cells[j].focus();
    rows = names.map((source, i) => {
      const cells = names.map((target, j) => {
        const cell = field(`${source} → ${target}`, (formula) => desk.setArrow(source, target, formula), down(i, j));
        cell.onfocus = () => cell.select();
        return Object.assign(cell, i === j && { discrete: { placeholder: words.rest }, continuous: { disabled: true } }[kind]);
      });
      const title = field(`${words.name} ${i + 1}`, (text) => desk.rename(source, text));
      title.style.width = `${Math.min(260, Math.max(...names.map((name) => widthOf(name))) + 30)}px`;
      const working = make("input", { type: "checkbox", "aria-label": `${words.working}: ${source}` });
      working.onchange = () => desk.setWorking(source, working.checked);
      const cost = field(`${words.cost}: ${source}`, (formula) => desk.edit("set_cost", { names: [source], formula }));
      return { title, cells, working, cost };
    });
    const heads = [words.corner, ...names, ...(desk.full ? [words.working, words.cost] : [])];
    const lines = rows.map(({ title, cells, working, cost }) => {
      const rest = [...cells, ...(desk.full ? [working, cost] : [])].map((cell) => make("td", {}, cell));
      return make("tr", {}, make("th", { scope: "row" }, title), ...rest);
    });
    const top = make("tr", {}, ...heads.map((text) => make("th", { scope: "col" }, text)));
    element.replaceChildren(make("table", {}, top, ...lines));
  }

  function show() {
    const { states, arrows, kind } = desk.graph;
    if (element.hidden) return;
    if (states.length > MOST_IN_MATRIX) return (key = ""), element.replaceChildren(words.too_many);
    const names = states.map((state) => state.name);
    if (key !== JSON.stringify([names, kind])) {
      const inputs = () => [...element.querySelectorAll("input")];
      const focused = inputs().indexOf(document.activeElement);
      for (const input of inputs()) input.onblur = null;
      key = JSON.stringify([names, kind]);
      build(names, kind);
      queueMicrotask(() => inputs()[focused]?.focus());
    }
    const formulas = new Map(arrows.map(({ source, target, formula }) => [`${source}\n${target}`, formula]));
    states.forEach(({ name, working, cost }, i) => {
      rows[i].title.show(name);
      rows[i].cost.show(cost);
      rows[i].working.checked = working;
      rows[i].cells.forEach((cell, j) => cell.show(formulas.get(`${name}\n${names[j]}`) ?? ""));
    });
  }

  element.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (text.trim().includes("\n")) event.preventDefault(), desk.edit("paste", { text });
  };
  return { element, show };
}

function makeList(desk) {
  const element = make("textarea", { className: "markovlab-list", spellcheck: false });
  Object.assign(element, { ariaLabel: desk.words.list, placeholder: "up -> down: 2λ\ndown -> up: 1/8\nλ = 0.001" });
  let timer, changed;
  const send = (finished) => {
    clearTimeout(timer);
    timer = undefined;
    if (changed) desk.edit("type", { text: element.value, finished });
    changed &&= !finished;
  };
  element.oninput = () => (clearTimeout(timer), (changed = true), (timer = setTimeout(send, 400, false)));
  element.onblur = () => send(true);
  const show = (text) => timer || element.value === text || (element.value = text);
  return { element, show };
}

