const BUTTON =
  "font:inherit;color:inherit;padding:3px 12px;margin-right:8px;border:1px solid #8a9199;border-radius:3px;" +
  "background:#8a919922;cursor:pointer";
const WARNING = "border-left:4px solid #e69f00;background:#e69f0022;padding:6px 12px;";

function render({ model, el }) {
  const words = model.get("words");
  const view = Math.random(); // of several views, only the one that asked takes the file
  const said = make("div", { role: "status" });
  const chooser = make("input", { type: "file", accept: ".json", hidden: true, "aria-label": words.upload });
  chooser.onchange = async () => {
    const [file] = chooser.files;
    if (file?.size > words.most) said.textContent = words.large;
    else if (file) model.send({ action: "upload", name: file.name }, undefined, [await file.arrayBuffer()]);
    chooser.value = "";
  };
  const take = (message, buffers) => {
    if (message.view !== view) return;
    const href = URL.createObjectURL(new Blob([buffers[0]], { type: "application/json" }));
    make("a", { href, download: message.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };
  const buttons = make(
    "div",
    { style: "margin:4px 0" },
    button(words.download, () => model.send({ action: "download", view }), { style: BUTTON }),
    button(words.upload, () => chooser.click(), { style: BUTTON }),
    chooser,
  );
  const style = `${words.warning ? WARNING : ""}margin:2px 2px 6px;line-height:1.45;color:var(--jp-ui-font-color1)`;
  el.append(make("div", { className: "markovlab-own markovlab-carrier", style }, words.warning, buttons, said));
  model.on("msg:custom", take);
  const stop = follow(model, "said", () => (said.textContent = model.get("said")));
  return () => {
    stop();
    model.off("msg:custom", take);
  };
}

export default { render };
