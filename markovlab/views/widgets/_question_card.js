// One prediction. The kernel says what the card holds; its HTML is made there, from escaped text.

function render({ model, el }) {
  el.classList.add("markovlab-own", "markovlab-card");
  const title = make("b");
  const links = make("span", { className: "markovlab-links" });
  const question = make("div", { className: "markovlab-question", tabIndex: -1 });
  const answers = make("div", { className: "markovlab-answers" });
  const verdict = make("div", { className: "markovlab-verdict", role: "status" });
  el.append(make("div", { className: "markovlab-head" }, title, links), question, answers, verdict);
  el.role = "group";
  const act = (action, given) => model.send({ action, given });

  function numberBox({ label, unit, commit, typed }) {
    const box = make("input", { type: "text", value: typed, autocomplete: "off", "aria-label": label });
    box.ariaInvalid = String(typed !== "");
    box.onkeydown = (event) => {
      if (event.key === "Enter") act("commit", box.value);
    };
    return [box, make("span", {}, unit), button(commit, () => act("commit", box.value))];
  }

  function draw() {
    const card = model.get("card");
    const focused = el.contains(document.activeElement) && document.activeElement;
    el.ariaLabel = title.textContent = card.title;
    el.dataset.verdict = card.verdict;
    question.innerHTML = card.question;
    verdict.innerHTML = card.message;
    links.replaceChildren(
      ...card.actions.map(([action, text]) => button(text, () => act(action), { "data-action": action })),
    );
    answers.replaceChildren(
      ...card.choices.map((html, place) => button("", () => act("choose", place), { innerHTML: html })),
      ...(card.box ? numberBox(card.box) : []),
    );
    // The element that had the focus is gone, and the next key must not fall to the notebook.
    if (focused) {
      const again = focused.dataset.action === "flip" && links.querySelector("[data-action=flip]");
      const onward = card.verdict && links.querySelector("[data-action=next]");
      (again || onward || answers.querySelector("input") || question).focus({ preventScroll: true });
    }
  }

  return follow(model, "card", draw);
}

export default { render };
