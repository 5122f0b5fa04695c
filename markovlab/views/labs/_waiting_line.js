// Customers who arrive, wait in order, are served and leave. Events keep their exact times.

function film(scene, random) {
  const { arrivals, service, patience, hall, ticks } = scene;
  const servers = hall.servers.map(() => null);
  const line = [];
  let leaving = [];
  const spent = arrivals.map(() => 0);
  const tally = { came: 0, refused: 0, waits: 0, waited: 0 };
  let [clock, time, since, events] = [0, 0, 0, 0];

  const present = () => line.length + servers.filter(Boolean).length;
  const rates = () => [arrivals[present()], ...servers.map((busy) => (busy ? service : 0)), ...line.map(() => patience)];
  const wait = () => -Math.log(random()) / sum(rates());
  let next = wait();

  /** Where a customer is, on the way through the points of their last walk. */
  function place({ walk, began }, now, glide) {
    const along = ((now - began) / glide) * (walk.length - 1);
    if (!(glide > 40 && along < walk.length - 1)) return walk.at(-1);
    const [a, b] = walk.slice(Math.floor(along));
    return a.map((x, axis) => x + (b[axis] - x) * (along % 1));
  }

  let lastGlide = 0;
  function send(customer, now, ...points) {
    if (customer.walk.at(-1) === points.at(-1)) return;
    Object.assign(customer, { walk: [place(customer, now, lastGlide), ...points], began: now });
  }

  function leave(customer, now, ...points) {
    send(customer, now, ...points);
    leaving = [...leaving.slice(-20), customer];
  }

  function stopWaiting(index) {
    const [customer] = line.splice(index, 1);
    tally.waits++, (tally.waited += since - customer.came);
    return customer;
  }

  function happen(now) {
    const [event, full] = [pick(rates(), random), present() === arrivals.length - 1];
    spent[present()] += next - since;
    (since = next), events++;
    if (event === 0) {
      const customer = { number: ++tally.came, came: since, walk: [hall.entrance], began: -Infinity };
      if (full) tally.refused++, leave(customer, now, hall.door, hall.away);
      else line.push(customer);
    } else if (event <= servers.length) {
      leave(servers[event - 1], now, hall.exit);
      servers[event - 1] = null;
    } else {
      const customer = stopWaiting(event - 1 - servers.length);
      leave(customer, now, [customer.walk.at(-1)[0], hall.away[1]]);
    }
    const free = servers.indexOf(null);
    if (free >= 0 && line.length) send((servers[free] = stopWaiting(0)), now, hall.servers[free]);
    line.forEach((customer, index) => send(customer, now, hall.places[index]));
    next = since + wait();
  }

  function tick(now) {
    time = (++clock / ticks) * scene.beat;
    while (next <= time) happen(now);
  }

  function step(now) {
    for (let left = 1000 * ticks, before = events; left-- && events === before && next < Infinity; ) tick(now);
  }

  const shares = () => spent.map((x, k) => (x + (k === present() ? time - since : 0)) / (time || 1));

  function draw(now, glide) {
    lastGlide = glide;
    const walking = leaving.filter(({ began }) => glide > 40 && now - began < glide);
    const people = [...walking, ...line, ...servers.filter(Boolean)].map((customer) => {
      const [x, y] = place(customer, now, glide);
      const colour = scene.colours[customer.number % scene.colours.length];
      const disc = (paint) => `<circle cx="${x}" cy="${y}" r="${hall.radius}" style="${paint}"/>`;
      const number = hall.radius > 9 ? label(x, y, customer.number % 100, 11) : "";
      return disc(`fill:${PAPER}`) + disc(`fill:${colour};fill-opacity:0.45;stroke:${colour};stroke-width:2`) + number;
    });
    const found = {
      present: time ? sum(shares().map((share, k) => share * k)) : NaN,
      waiting: time ? sum(shares().map((share, k) => share * Math.max(0, k - servers.length))) : NaN,
      wait: tally.waited / tally.waits,
      refused: tally.refused / tally.came,
    };
    const cells = Object.entries(scene.cells).map(([name, [x, y]]) =>
      label(x, y, isNaN(found[name]) ? "–" : figures(found[name]), 12.5, "end"),
    );
    const bars = piles(scene.piles, shares(), scene.theory, spent.map(() => scene.colours[0]));
    return ["", bars + cells.join("") + people.join("")];
  }

  function status() {
    const refused = "refused" in scene.cells ? `, ${figures(tally.refused)} turned away` : "";
    return `t = ${figures(time)} ${scene.unit}: ${present()} present; ${figures(tally.came)} came${refused}`;
  }

  return { tick, step, draw, status };
}

