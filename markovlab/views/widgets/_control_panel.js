// The controls of a lab. Each move is numbered, and the kernel's reply says which move it has seen,
// so that a late reply never pulls a slider out of the hand that drags it.

function render({ model, el }) {
  el.classList.add("markovlab-own", "markovlab-panel");
  const grid = make("div", { className: "markovlab-controls" });
  const refusal = make("div", { className: "markovlab-refusal", role: "alert" });
  const reset = button("", () => (pause(), model.send({ action: "reset" })));
  reset.classList.add("markovlab-reset");
  el.append(grid, reset, refusal);
  let rows = {};
  let pause = () => {};

  const latest = () => Math.max(0, ...Object.values(model.get("moves")).map((move) => move.number));
  const answered = () => model.get("shown").seen >= latest();

  function move(name, change) {
    model.set("moves", { ...model.get("moves"), [name]: { number: latest() + 1, ...change } });
    model.save_changes();
  }

  function player(name, range, { interval, caption }, words) {
    const label = (playing) => {
      play.textContent = playing ? "❚❚" : "▶";
      play.title = play.ariaLabel = `${playing ? words.pause : words.play}: ${caption}`;
    };
    const go = (place) => move(name, { place: +(range.value = place) });
    const play = button("", () => {
      const playing = play.textContent !== "▶";
      pause();
      if (playing) return;
      if (+range.value >= +range.max) go(0);
      const timer = setInterval(() => {
        if (+range.value >= +range.max) pause();
        else if (answered()) go(+range.value + 1);
      }, interval);
      label(true);
      pause = () => (clearInterval(timer), label(false));
    });
    play.classList.add("markovlab-play");
    label(false);
    return play;
  }

  const kinds = {
    slider(spec, words) {
      const { name, caption } = spec;
      const range = make("input", { type: "range", min: 0, max: spec.places, step: 1, "aria-label": caption });
      const box = make("input", { type: "text", spellcheck: false, autocomplete: "off" });
      box.ariaLabel = `${caption}: ${words.value}`;
      range.oninput = () => (pause(), (typing = false), move(name, { place: +range.value }));
      let typing = false;
      const send = () => {
        if (typing) move(name, { typed: box.value });
        typing = false;
      };
      box.onfocus = () => box.select();
      box.oninput = () => (pause(), (typing = true));
      box.onblur = send;
      box.onkeydown = (event) => {
        if (event.key === "Enter") send();
        if (event.key === "Escape") (typing = false), move(name, {});
      };
      return {
        parts: [range, spec.interval && player(name, range, spec, words), box],
        show({ place, text, typed }, current) {
          if (current) range.value = place;
          range.ariaValueText = text;
          if (!typing && (current || document.activeElement !== box)) box.value = typed ?? text;
          box.ariaInvalid = String(typed !== undefined);
        },
      };
    },
    choice({ name, caption, options }) {
      const menu = make("select", { "aria-label": caption }, ...options.map((text) => make("option", {}, text)));
      menu.onchange = () => move(name, { place: menu.selectedIndex });
      return { parts: [menu], show: ({ place }, current) => current && (menu.selectedIndex = place) };
    },
    toggle({ name, caption }) {
      const box = make("input", { type: "checkbox", "aria-label": caption });
      box.onchange = () => move(name, { place: box.checked });
      return { parts: [box], show: ({ place }, current) => current && (box.checked = place) };
    },
    subset({ name, options }) {
      const pressed = () => buttons.flatMap((item, place) => (item.ariaPressed === "true" ? [place] : []));
      const buttons = options.map((text) =>
        button(text, ({ currentTarget: item }) => {
          item.ariaPressed = String(item.ariaPressed !== "true");
          move(name, { place: pressed() });
        }),
      );
      const show = ({ place }, current) =>
        current && buttons.forEach((item, index) => (item.ariaPressed = String(place.includes(index))));
      return { parts: buttons, show };
    },
  };

  function build() {
    const { controls, columns, words } = model.get("specification");
    const focused = [...grid.querySelectorAll("input, select, button")].indexOf(document.activeElement);
    pause();
    rows = {};
    reset.textContent = words.reset;
    grid.style.gridTemplateColumns = `repeat(${columns}, fit-content(${50 / columns}%) minmax(0, 1fr))`;
    grid.replaceChildren();
    for (const spec of controls) {
      const row = (rows[spec.name] = kinds[spec.kind](spec, words));
      const inputs = make("div", { className: "markovlab-inputs" }, ...row.parts);
      const caption = make("span", { className: "markovlab-caption", "aria-hidden": true }, spec.caption);
      caption.onclick = () => row.parts[0].focus();
      for (const part of inputs.children) part.disabled = spec.disabled;
      row.element = make("div", { className: `markovlab-control markovlab-${spec.kind}` }, caption, inputs);
      row.element.dataset.name = spec.name;
      if (spec.kind === "subset") Object.assign(row.element, { role: "group", ariaLabel: spec.caption });
      grid.append(row.element);
    }
    grid.querySelectorAll("input, select, button")[focused]?.focus({ preventScroll: true });
    show();
  }

  function show() {
    const { positions, refused, moved } = model.get("shown");
    for (const [name, row] of Object.entries(rows)) {
      if (positions[name]) row.show(positions[name], answered());
      row.element.classList.toggle("markovlab-moved", moved.includes(name));
    }
    if (refusal.textContent !== refused) refusal.textContent = refused;
  }

  const halt = () => pause();
  model.on("msg:custom", halt);
  const stops = [follow(model, "specification", build), follow(model, "shown", show)];
  return () => [halt, () => model.off("msg:custom", halt), ...stops].forEach((stop) => stop());
}

export default { render };
