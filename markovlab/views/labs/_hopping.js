// Tokens that hop on a state graph, each by its own dice. In continuous time the jumps keep their exact times.

function film(scene, random) {
  const { weights, discrete, colours, ticks, half } = scene;
  const crowd = scene.tokens > 1;
  const out = weights.map(sum);
  const stay = (state) => (discrete ? 1 : out[state] ? -Math.log(random()) / out[state] : Infinity);
  const tokens = Array.from({ length: scene.tokens }, () => {
    // A crowd stands around its state, clear of the name.
    const [angle, away] = [2 * Math.PI * random(), 3 + 11 * random()];
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    const reach = half[0] === half[1] ? 1 : (c ** 4 + s ** 4) ** -0.25;
    const seat = crowd ? [(half[0] * reach + away) * c, (half[1] * reach + away) * s] : [0, -2 - half[1]];
    return { state: scene.start, since: 0, next: stay(scene.start), jumped: -Infinity, seat, lag: random() };
  });
  let [clock, time, jumps] = [0, 0, 0];
  let p = weights.map((_, i) => +(i === scene.start));
  const present = p.map((share) => share * scene.tokens);
  const spent = p.map(() => 0);
  const history = [[...present]];

  function tick(now) {
    clock++;
    if (discrete && clock % ticks) return;
    time = (clock / ticks) * scene.beat;
    for (const token of tokens) {
      while (token.next <= time) {
        const [from, to] = [token.state, pick(weights[token.state], random)];
        spent[from] += token.next - token.since;
        present[from]--, present[to]++, jumps++;
        Object.assign(token, { from, state: to, since: token.next, next: token.next + stay(to), jumped: now });
      }
    }
    if (crowd) p = p.map((_, j) => sum(p.map((share, i) => share * scene.transition[i][j])));
    history.push([...present]);
    if (history.length > scene.diary.samples) history.shift();
  }

  function step(now) {
    const before = jumps;
    if (crowd || discrete) for (let left = ticks; left--; ) tick(now);
    else for (let left = 1000 * ticks; left-- && jumps === before && out[tokens[0].state]; ) tick(now);
  }

  /** Tokens in each state; or the steps or time that the one token has spent there, this step included. */
  function counts() {
    const { state, since } = tokens[0];
    return crowd ? present : spent.map((x, i) => x + (i === state ? time - since + discrete : 0));
  }
  const shares = () => counts().map((count, _, all) => count / (sum(all) || 1));

  function place({ from, state, jumped, seat, lag }, now, glide) {
    const seated = (i) => [scene.centres[i][0] + seat[0], scene.centres[i][1] + seat[1]];
    const done = (now - jumped) / glide;
    const way = crowd && discrete ? Math.max(0, (done - 0.4 * lag) / 0.6) : done;
    const route = glide > 40 && way < 1 && scene.routes[`${from} ${state}`];
    if (!route) return seated(state);
    const beside = ([x, y]) => (crowd ? [x + seat[0] / 9, y + seat[1] / 9] : [x, y]);
    const points = [seated(from), ...route.map(beside), seated(state)];
    const along = Math.max(way, 0) * (points.length - 1);
    const [a, b] = points.slice(Math.floor(along));
    return a.map((x, axis) => x + (b[axis] - x) * (along % 1));
  }

  /** Bands that share the height as the states share the tokens. */
  function diary() {
    const [left, top, width, height] = scene.diary.frame;
    const x = (sample) => (left + (width * sample) / scene.diary.samples).toFixed(1);
    const edge = (below) => {
      const levels = history.map((row) => Math.round(top + height * (1 - sum(row.slice(0, below)) / scene.tokens)));
      const corners = levels.flatMap((y, i) => (y === levels[i - 1] ? [] : [[i, levels[i - 1] ?? y], [i, y]]));
      return [...corners, [levels.length, levels.at(-1)]].map(([i, y]) => `${x(i)} ${y}`);
    };
    const edges = [0, ...colours.map((_, i) => i + 1)].map(edge);
    const band = (colour, i) => `<path d="M${[...edges[i], ...[...edges[i + 1]].reverse()].join(" ")}" fill="${colour}" opacity="0.8"/>`;
    return colours.map(band).join("");
  }

  let tallies = { time: -1 };
  function draw(now, longest) {
    const glide = discrete ? longest : longest / 2; // most stays are shorter than the mean
    if (tallies.time !== time) {
      const theory = crowd ? p : scene.limits[tokens[0].state];
      tallies = { time, svg: piles(scene.piles, shares(), theory, colours, counts().map((x) => figures(x))) + diary() };
    }
    if (!crowd) {
      const [x, y] = place(tokens[0], now, glide);
      return ["", `${tallies.svg}<circle cx="${x}" cy="${y}" r="8" style="fill:${INK};stroke:${PAPER};stroke-width:2"/>`];
    }
    const dots = colours.map(() => "");
    for (const token of tokens) {
      const [x, y] = place(token, now, glide);
      dots[now - token.jumped < glide ? token.from : token.state] += `M${x.toFixed(1)} ${y.toFixed(1)}h0`;
    }
    const paths = dots.map((d, i) => `<path d="${d}" stroke="${colours[i]}" stroke-width="2.2" stroke-linecap="round"/>`);
    return [paths.join(""), tallies.svg];
  }

  function status() {
    const when = discrete ? `k = ${figures(time)}` : `t = ${figures(time)} ${scene.unit}`.trim();
    return `${when}: ${shares().map((share, i) => `${scene.names[i]} ${share.toFixed(3)}`).join(", ")}`;
  }

  return { tick, step, draw, status };
}

