// What every widget of ours needs in the page: its keys stay with it, and its inputs have names.

const ROOT = ".markovlab-live";
const SUPPRESS = "data-lm-suppress-shortcuts";

// Notebook 7 sees a key on its way down the page, and heeds only the attribute, on the control itself. Other
// front ends see it on its way up. Saving is let through: the browser would offer to save the web page instead.
function keepKey(event) {
  const root = event.target.closest?.(ROOT);
  if (!root) return;
  const saving = (event.ctrlKey || event.metaKey) && !event.altKey && !event.shiftKey && event.code === "KeyS";
  event.target.toggleAttribute(SUPPRESS, !saving);
  if (!saving) root.addEventListener(event.type, stop, { once: true });
  else root.removeEventListener(event.type, stop);
}

function stop(event) {
  event.stopPropagation();
}

// ipywidgets fills a blank with a space of no width, and a missing tooltip with "null".
const written = (text) => /[^\s\u200b]/.test(text ?? "") && text !== "null";

// ipywidgets gives a tooltip or a caption to a neighbour of the input, where a screen reader misses it.
function nameInputs(root) {
  for (const input of root.querySelectorAll("input, select, textarea, [role=slider], [contenteditable=true]")) {
    const widget = input.closest(".jupyter-widgets");
    if (input.closest(".markovlab-own") || !widget || written(input.closest("label")?.textContent)) continue;
    const label = widget.querySelector("label");
    const name = [label?.textContent, input.title, label?.title, widget.title, input.placeholder].find(written);
    if (name && input.getAttribute("aria-label") !== name) input.setAttribute("aria-label", name);
  }
}

// A box sends its text only on Enter or when it is left, and a long answer should not wait for that.
function reportDrafts(root, model) {
  root.addEventListener("input", ({ target }) => {
    const box = target.closest("[class*=markovlab-draft-]");
    if (!box || !target.matches("textarea, [type=text]")) return;
    const number = Number(box.className.match(/markovlab-draft-(\d+)/)[1]);
    box.draftTimer ??= setTimeout(() => {
      box.draftTimer = null;
      model.send({ number, text: target.value });
    }, 300);
  });
}

function render({ model, el }) {
  if (!window.markovlabKeepsKeys) {
    window.markovlabKeepsKeys = true;
    for (const kind of ["keydown", "keypress"]) window.addEventListener(kind, keepKey, true);
  }
  const changes = new MutationObserver((records) => {
    if (records.some((record) => !record.target.closest?.(".markovlab-own, .widget-html"))) {
      nameInputs(el.closest(ROOT) ?? el);
    }
  });
  // A view is rendered before it is put into its box.
  let timer;
  const start = () => {
    const root = el.closest(ROOT);
    if (!root) return void (timer = setTimeout(start, 100));
    nameInputs(root);
    reportDrafts(root, model);
    changes.observe(root, { subtree: true, childList: true, attributeFilter: ["title"] });
  };
  start();
  return () => {
    clearTimeout(timer);
    changes.disconnect();
  };
}

export default { render };
