// Put before each of our scripts.

/** An element with properties (attributes, where the name has a dash) and children. Strings stay text. */
function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

function button(text, onclick, properties = {}) {
  return make("button", { type: "button", className: "markovlab-button", onclick, ...properties }, text);
}

/** Draw now and at each change of a trait. Returns the function that stops it. */
function follow(model, trait, draw) {
  model.on(`change:${trait}`, draw);
  draw();
  return () => model.off(`change:${trait}`, draw);
}

