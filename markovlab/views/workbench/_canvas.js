// The canvas as a whole. An edit shows at once and goes to the kernel, whose text has the last word.

function download(name, blob) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function makeFiles(desk, board, model) {
  const { words } = desk;
  const name = field(words.file, () => {}, (event) => event.key === "Enter" && save());
  const save = (replace = false) => desk.edit("save", { name: name.value, replace });
  const chooser = make("input", { type: "file", hidden: true, accept: ".txt,.csv,.tsv,.xlsx,.xls,.ods" });
  chooser.onchange = () => {
    const [[file], reader] = [chooser.files, new FileReader()];
    if (file.size > 5e6) return desk.say(words.too_large);
    reader.onload = () => desk.edit("upload", { name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file);
    chooser.value = "";
  };
  const formats = make("select", { "aria-label": words.format });
  formats.append(...Object.entries(words.formats).map(([value, text]) => make("option", { value }, text)));
  async function exported() {
    const stem = name.value.replace(/^.*[\\/]|\.\w+$/g, "") || "model";
    if (["png", "svg"].includes(formats.value)) download(`${stem}.${formats.value}`, await board.picture(formats.value));
    else desk.edit("export", { form: formats.value, stem });
  }
  const receive = ({ to, name, content }) =>
    to.startsWith(desk.id) && download(name, new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]));
  model.on("msg:custom", receive);
  const replace = button(words.replace, () => (save(true), name.focus()), { hidden: true });
  const element = make(
    "div",
    { className: "markovlab-bar" },
    labelled(words.file, name),
    button(words.save, () => save()),
    replace,
    button(words.open, () => desk.edit("open", { name: name.value })),
    button(words.upload, () => chooser.click()),
    button(words.start_over, () => desk.edit("start_over")),
    make("span", { className: "markovlab-gap" }, chooser),
    formats,
    button(words.export, exported),
  );
  name.className = "markovlab-wide";
  name.onblur = null;
  name.oninput = () => (replace.hidden = true);
  const show = (status) => (name.show(status.file), (replace.hidden = !status.exists));
  return { element, show, close: () => model.off("msg:custom", receive) };
}

function render({ model, el }) {
  const { words, full, opened } = model.get("design");
  const id = Math.random().toString(36).slice(2);
  const desk = { id, words, full, chosen: [], graph: { states: [], arrows: [] } };
  const [board, matrix, list] = [makeBoard(desk), makeMatrix(desk), makeList(desk)];
  const [inspector, files] = [makeInspector(desk, board), full && makeFiles(desk, board, model)];
  const hint = make("div", { className: "markovlab-hint", role: "status" });
  const note = make("div", { className: "markovlab-remark", role: "status" });
  let [count, awaited, adopted, layout] = [0];

  const remaining = ([name, target]) => (desk.arrow(name, target) ? [name, target] : desk.state(name) ? [name] : []);

  function show(afresh) {
    desk.chosen = remaining(desk.chosen);
    kind.value = desk.graph.kind;
    board.draw(afresh);
    inspector.show();
    matrix.show();
  }

  Object.assign(desk, {
    state: (name) => desk.graph.states.find((state) => state.name === name),
    arrow: (source, target) => desk.graph.arrows.find((arrow) => arrow.source === source && arrow.target === target),
    say: (text) => (hint.textContent = text),
    type: inspector.type,
    edit(action, details = {}, guess) {
      model.send({ action, details, id: (awaited = `${id}:${++count}`) });
      if (guess) guess(desk.graph), (adopted = undefined), show();
    },
    choose(names) {
      const [name, target] = (desk.chosen = remaining(names));
      board.mark();
      inspector.show();
      if (!name) desk.say(words.board_hint);
      else if (target) desk.say(`${name} → ${target}: ${desk.arrow(name, target).formula}. ${words.arrow_hint}`);
      else desk.say(`${name}: ${words.state_hint}${full ? ` ${words.marks_hint}` : ""}`);
    },
    remove() {
      const [name, target] = desk.chosen;
      if (target) return desk.setArrow(name, target, "");
      desk.edit("remove_state", { name }, (graph) => {
        graph.states = graph.states.filter((state) => state.name !== name);
        graph.arrows = graph.arrows.filter((arrow) => arrow.source !== name && arrow.target !== name);
      });
      desk.choose([]);
    },
    rename(name, to) {
      to = to.replace(/\s+/g, " ");
      const guess = (graph) => {
        const renamed = (old) => (old === name ? to : old);
        for (const state of graph.states) state.name = renamed(state.name);
        for (const a of graph.arrows) Object.assign(a, { source: renamed(a.source), target: renamed(a.target) });
        [graph.start, desk.chosen] = [renamed(graph.start), desk.chosen.map(renamed)];
      };
      desk.edit("rename_state", { name, to }, to && !desk.state(to) ? guess : undefined);
      if (desk.chosen.length) desk.choose(desk.chosen);
    },
    setArrow(source, target, formula) {
      const arrow = desk.arrow(source, target);
      desk.edit("set_arrow", { source, target, formula }, (graph) => {
        if (!formula) graph.arrows = graph.arrows.filter((other) => other !== arrow);
        else if (arrow) Object.assign(arrow, { formula, label: formula });
        else graph.arrows.push({ source, target, formula, cost: "" });
      });
      if (desk.chosen.length) desk.choose(desk.chosen);
    },
    setWorking: (name, working) => desk.edit("set_working", { name, working }, () => (desk.state(name).working = working)),
  });

  const kind = make("select", { "aria-label": words.kind, hidden: !full });
  kind.append(...["continuous", "discrete"].map((value) => make("option", { value }, words[value])));
  kind.onchange = () => desk.edit("set_kind", { kind: kind.value });
  const [undo, redo] = ["undo", "redo"].map((action) => button(words[action], () => desk.edit(action)));
  const help = make("div", { className: "markovlab-help" }, make("p", {}, words.mouse), make("p", {}, words.keys));
  if (full) help.append(make("p", {}, words.marks_hint, " ", words.lines));

  function toggle(name, part) {
    const set = (open) => ((part.hidden = !open), (control.ariaPressed = String(open)), matrix.show());
    const control = button(words[name], () => set(part.hidden));
    set(opened.includes(name));
    return control;
  }

  const tools = make(
    "div",
    { className: "markovlab-bar" },
    kind,
    button(words.add_state, () => (board.addState(), desk.type())),
    undo,
    redo,
    button(words.arrange, () => desk.edit("arrange")),
    make("span", { className: "markovlab-gap" }),
    full && toggle("list", list.element),
    toggle("matrix", matrix.element),
    toggle("help", help),
  );
  const middle = make("div", { className: "markovlab-middle" }, board.element, full && list.element);
  el.classList.add("markovlab-own", "markovlab-canvas");
  el.append(...[files.element, note, tools, help, middle, inspector.element, hint, matrix.element].filter(Boolean));
  el.onkeydown = (event) => {
    const letter = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.replace("Key", "");
    if (!(event.ctrlKey || event.metaKey) || event.target.matches("[type=text], textarea")) return;
    if (letter !== "Z" && letter !== "Y") return;
    event.preventDefault();
    desk.edit(letter === "Y" || event.shiftKey ? "redo" : "undo");
  };

  function adopt() {
    const status = model.get("status");
    if (awaited && status.seen !== awaited) return; // a reply to an earlier edit would undo the later ones
    awaited = undefined;
    if (adopted !== model.get("graph")) {
      desk.graph = structuredClone((adopted = model.get("graph")));
      show(layout !== adopted.layout);
      layout = adopted.layout;
    } else inspector.show(), matrix.show();
    list.show(status.text);
    [undo.ariaDisabled, redo.ariaDisabled] = [String(!status.undo), String(!status.redo)];
    if (note.textContent !== status.note) note.textContent = status.note;
    if (full) files.show(status);
  }
  const stops = [follow(model, "status", adopt), follow(model, "graph", adopt), board.close, files.close];
  desk.choose([]);
  return () => stops.forEach((stop) => stop?.());
}

export default { render };
