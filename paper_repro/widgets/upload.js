const PIECE = 2 ** 21;

function element(tag, properties, style = "") {
  const made = Object.assign(document.createElement(tag), properties);
  made.style.cssText = style;
  return made;
}

async function send(model, files) {
  const read = file => (file.size > model.get("limit") ? new ArrayBuffer(0) : file.arrayBuffer());
  const contents = await Promise.all(files.map(read));
  contents.forEach((bytes, k) => {
    const about = { name: files[k].name, size: files[k].size, more: k + 1 < files.length };
    for (let at = 0; at === 0 || at < bytes.byteLength; at += PIECE) {
      const piece = { first: at === 0, last: at + PIECE >= bytes.byteLength };
      model.send({ ...about, ...piece }, undefined, [bytes.slice(at, at + PIECE)]);
    }
  });
}

function listed(model, name, place) {
  const remove = element(
    "button",
    { textContent: "×", title: `Remove ${name}`, ariaLabel: `Remove ${name}` },
    "border: 0; background: none; color: inherit; font-size: 1.3em; line-height: 1; cursor: pointer",
  );
  remove.onclick = () => model.send({ remove: place });
  const line = element("div", {}, "display: flex; justify-content: space-between; overflow-wrap: anywhere");
  line.append(element("span", { textContent: name }), remove);
  return line;
}

function render({ model, el }) {
  const input = element("input", { type: "file", accept: model.get("accept"), multiple: model.get("multiple") });
  const label = { className: "jupyter-button", textContent: model.get("description") };
  const button = element("button", label, "width: 100%");
  const names = element("div", {}, "padding-left: 6px; max-height: 6em; overflow: auto");
  const list = () => names.replaceChildren(...model.get("names").map((name, k) => listed(model, name, k)));

  button.onclick = () => input.click();
  input.onchange = async () => {
    await send(model, [...input.files].sort((one, other) => one.lastModified - other.lastModified));
    input.value = ""; // so that the same file can be chosen again
  };
  model.on("change:names", list);
  list();
  const box = element("div", {}, "width: 13.5em; margin: 2px; font-size: 13px; color: var(--jp-ui-font-color1)");
  box.append(button, names);
  el.append(box);
}

export default { render };
