// Plays a scene over a lab's picture. The lab's own script, which stands before this one, defines
//
//   film(scene, random) -> {tick(now), step(now), draw(now, glide), status()}
//
// tick moves the model's clock on, and step to the next thing worth seeing. draw returns SVG to go under and
// over the picture: it holds numbers and colours only, never a name. A move takes `glide` milliseconds.

const BEAT = 900; // milliseconds at the first speed
const INK = "var(--markovlab-ink)";
const PAPER = "var(--markovlab-paper)";

/** Uniform numbers in (0, 1), the same for the same seed: a Weyl sequence through an integer hash. */
function generator(seed) {
  let state = Math.imul(seed, 0x632be5ab);
  return () => {
    let x = (state = (state + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (((x ^ (x >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

const sum = (numbers) => numbers.reduce((total, x) => total + x, 0);
const figures = (x, digits = 3) =>
  x.toLocaleString("en", x >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });

/** A place in the list, with a chance in proportion to its weight. */
function pick(weights, random) {
  let left = random() * sum(weights);
  const place = weights.findIndex((weight) => (left -= weight) < 0);
  return place < 0 ? weights.findLastIndex((weight) => weight > 0) : place;
}

function label(x, y, text, size, anchor = "middle", colour = INK) {
  return `<text x="${x}" y="${y + 0.36 * size}" text-anchor="${anchor}" style="font-size:${size}px;fill:${colour}">${text}</text>`;
}

function piles({ centres, width, top, foot, unit }, shares, theory, colours, counts = []) {
  const parts = centres.map((x, i) => {
    const height = Math.min(unit * shares[i], foot - top);
    const bar = `<rect x="${x - width / 2}" y="${foot - height}" width="${width}" height="${height}" fill="${colours[i]}" opacity="0.8"/>`;
    const dash = theory ? `<path d="M${x - 0.625 * width} ${foot - unit * theory[i]}h${1.25 * width}" stroke-dasharray="6 4" style="stroke:${INK};stroke-width:2"/>` : "";
    return bar + dash + (counts[i] ? label(x, top + 7, counts[i], 11.5) : "");
  });
  return parts.join("");
}

function render({ model, el }) {
  el.classList.add("markovlab-own");
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const layers = [0, 1].map(() => document.createElementNS("http://www.w3.org/2000/svg", "g"));
  for (const layer of layers) layer.classList.add("markovlab-layer");
  const screen = make("div", { className: "widget-html-content" });
  const status = make("span", { className: "markovlab-status", role: "status" });
  let [run, seed, invited, visible, frame, owed, last, busyUntil] = [null, 1, false, false, 0, 0, 0, 0];

  // With reduced motion nothing starts until it is asked to, and nothing glides.
  const playing = () => !!run && !model.get("paused") && (invited || !calm.matches);
  const glide = () => (calm.matches ? 0 : (0.7 * BEAT) / (playing() ? model.get("speed") : 1));
  const tell = (trait, value) => (model.set(trait, value), model.save_changes(), refresh());

  const buttons = {
    play: () => {
      const pause = playing();
      invited = true;
      tell("paused", pause);
    },
    step: () => (tell("paused", true), run.step(performance.now()), refresh()),
    ahead: () => {
      const end = performance.now() + 500;
      for (let left = model.get("scene").ahead * model.get("scene").ticks; left-- && performance.now() < end; ) {
        run.tick(-Infinity);
      }
      refresh();
    },
    again: () => (seed++, begin()),
  };
  for (const name in buttons) buttons[name] = button("", buttons[name], { "data-action": name });
  const speed = make("select", { onchange: () => tell("speed", +speed.value) });
  el.append(make("div", { className: "markovlab-transport" }, ...Object.values(buttons), speed, status), screen);

  function animate() {
    const now = performance.now();
    if (playing()) {
      owed += (Math.min(now - last, 100) / BEAT) * model.get("speed") * model.get("scene").ticks;
      for (; owed >= 1 && performance.now() < now + 8; owed--) run.tick(now);
      owed %= 1;
    }
    last = now;
    const drawn = run ? run.draw(now, glide()) : ["", ""];
    layers.forEach((layer, i) => layer.drawn !== drawn[i] && (layer.innerHTML = layer.drawn = drawn[i]));
    const text = run ? run.status() : "";
    if (status.textContent !== text) status.textContent = text;
    frame = run && visible && (playing() || now < busyUntil) ? requestAnimationFrame(animate) : 0;
  }

  function refresh() {
    const words = model.get("words");
    for (const [name, item] of Object.entries(buttons)) {
      item.textContent = words[name === "play" && playing() ? "pause" : name];
      item.disabled = !run;
    }
    if (speed.ariaLabel !== words.speed) {
      speed.ariaLabel = words.speed;
      speed.replaceChildren(...words.speeds.map((value) => make("option", { value }, `${words.speed} ×${value}`)));
    }
    speed.value = model.get("speed");
    status.ariaLive = playing() ? "off" : "polite";
    last = performance.now();
    busyUntil = last + BEAT;
    cancelAnimationFrame(frame);
    animate();
  }

  function begin() {
    const scene = model.get("scene");
    run = scene.ticks ? film(scene, generator(seed)) : null;
    refresh();
  }

  function backdrop() {
    screen.innerHTML = model.get("value");
    screen.querySelector("svg")?.prepend(layers[0]);
    screen.querySelector("svg")?.append(layers[1]);
  }

  const watcher = new IntersectionObserver((entries) => ((visible = entries.at(-1).isIntersecting), refresh()));
  watcher.observe(el);
  calm.addEventListener("change", refresh);
  model.on("msg:custom", begin);
  const stops = [follow(model, "value", backdrop), follow(model, "scene", begin)];
  stops.push(...["paused", "speed", "words"].map((trait) => follow(model, trait, refresh)));
  return () => {
    watcher.disconnect();
    calm.removeEventListener("change", refresh);
    model.off("msg:custom", begin);
    cancelAnimationFrame(frame);
    stops.forEach((stop) => stop());
  };
}

export default { render };
