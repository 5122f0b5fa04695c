// A lab's predictions with no kernel, one at a time. Their HTML was made in Python, from escaped text.

/** A decimal, a fraction or a percentage, or else NaN. In 1/8,760 the comma could mean either thing. */
function readNumber(typed, unit) {
  let text = typed.trim().replaceAll("−", "-");
  if (unit && text.endsWith(unit)) text = text.slice(0, -unit.length).trim();
  const found = /^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?)(?: ?\/ ?(\d+(?:\.\d+)?))?( ?%)?$/i.exec(text);
  if (!found || (found[2] && text.includes(","))) return NaN;
  return Number(found[1].replace(",", ".")) / Number(found[2] ?? 1) / (found[3] ? 100 : 1);
}

function quiz(place) {
  const questions = JSON.parse(place.querySelector("script").textContent);
  const title = make("b");
  const links = make("span", { className: "links" });
  const asked = make("div", { className: "question", tabIndex: -1 });
  const answers = make("div", { className: "answers" });
  const verdict = make("div", { className: "verdict", role: "status" });
  const card = make("div", { className: "card" }, make("div", { className: "head" }, title, links));
  const screen = make("div", { className: "screen" });
  card.append(asked, answers, verdict);
  place.replaceChildren(card, screen);
  place.role = "group";
  let score = 0;

  const html = (innerHTML, tag = "span") => make(tag, { innerHTML });
  // The button that was pressed is gone, and the keyboard must not fall back to the top of the page.
  const go = (index) => () => {
    put(index);
    asked.focus();
  };

  function show(view, other = view, empty = "") {
    const controls = view.controls.map(([name, value], k) =>
      make(value === other.controls[k][1] ? "span" : "mark", {}, `${name} = ${value}`),
    );
    screen.replaceChildren(
      make("div", { className: "controls" }, ...controls),
      html(view.picture, "div"),
      html(view.caption, "div"),
    );
    if (!view.picture && !view.caption) screen.append(make("div", { className: "veil" }, empty));
  }

  function commit(index, given, right) {
    const { choices, answer, reason, before, after } = questions[index];
    score += right;
    card.dataset.verdict = right ? "right" : "wrong";
    const said = ["you said “", given, "”, and the answer is “", html(answer), "”."];
    const stop = given.textContent.endsWith(".") ? "" : ".";
    const moves = before.controls
      .map(([name, value], k) => [name, value, after.controls[k][1]])
      .filter(([, from, to]) => from !== to)
      .map(([name, from, to]) => `${name}: ${from} → ${to}`);
    verdict.replaceChildren(
      make("b", {}, right ? "✓ Right: " : "✗ Not so: "),
      ...(right && choices.length ? [given, stop] : said),
      " ",
      html(reason),
      make("div", { className: "note" }, moves.join("; ")),
    );
    let flipped = false;
    const flip = button("Show before", () => {
      flipped = !flipped;
      flip.textContent = flipped ? "Show after" : "Show before";
      show(...(flipped ? [before, after] : [after, before]));
    });
    const next = button(index + 1 < questions.length ? "Next" : "Finish", go(index + 1));
    answers.replaceChildren();
    links.replaceChildren(...(moves.length ? [flip] : []), next);
    show(after, before);
    next.focus({ preventScroll: true });
  }

  function numberBox(index) {
    const { unit, range } = questions[index];
    const box = make("input", { type: "text", autocomplete: "off", "aria-label": "Your prediction" });
    function onsubmit(event) {
      event.preventDefault();
      const value = readNumber(box.value, unit);
      if (Number.isFinite(value)) {
        commit(index, make("span", {}, box.value.trim()), range[0] <= value && value <= range[1]);
      } else {
        box.ariaInvalid = "true";
        verdict.textContent = "Write one number, as in 0.25 or 0,25; 1/4; 25%; 2.5e-1.";
      }
    }
    return make("form", { onsubmit }, box, make("span", {}, unit), button("Commit", null, { type: "submit" }));
  }

  function put(index) {
    const question = questions[index];
    if (index === 0) score = 0;
    delete card.dataset.verdict;
    verdict.replaceChildren();
    if (question) {
      title.textContent = `Predict: ${index + 1} of ${questions.length}`;
      asked.innerHTML = question.question;
      const choices = question.choices.map((text, k) =>
        button(html(text), () => commit(index, html(text), question.right[k])),
      );
      answers.replaceChildren(...(choices.length ? choices : [numberBox(index)]));
      links.replaceChildren(button("Skip", go(index + 1)));
      show(question.asked, question.asked, "Make your prediction to see the picture.");
    } else {
      title.textContent = `Predictions: ${score} of ${questions.length} right`;
      asked.textContent = "That was the last question. In the notebook, the lab goes on to any values that you choose.";
      answers.replaceChildren();
      links.replaceChildren(button("Start again", go(0)));
      show(questions[0].before);
    }
    place.ariaLabel = title.textContent;
  }

  put(0);
}

document.querySelectorAll(".predictions").forEach(quiz);
