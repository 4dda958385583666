// A message floats in the browser's top layer, since nothing inside a notebook's output can stay in view.
function render({ model, el }) {
  const box = Object.assign(document.createElement("div"), { className: "notice" });
  el.append(box);
  const show = () => {
    box.removeAttribute("popover");
    box.innerHTML = model.get("value");
    if (!box.innerHTML || !box.isConnected) return;
    box.popover = "manual";
    box.showPopover();
  };
  box.onclick = ({ target }) => {
    if (target.matches(".close")) box.removeAttribute("popover"); // it goes back to the top of the controls
    if (target.dataset.answer) model.send({ answer: Number(target.dataset.answer) });
  };
  model.on("change:value", show);
  requestAnimationFrame(show);
}

export default { render };
