export function render({model}) {
  const root = document.createElement("div")
  root.className = "root"
  const draw = () => {
    const top = root.querySelector(".scroll")?.scrollTop ?? 0
    const focused = root.getRootNode().activeElement?.dataset?.key
    root.innerHTML = model.html
    root.querySelector(".scroll")?.scrollTo(0, top)
    if (focused) root.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({preventScroll: true})
  }
  const explain = event => {
    const detail = event.target.closest("[data-detail]")?.dataset.detail, readout = root.querySelector(".readout")
    if (detail && readout) readout.textContent = detail
  }
  root.addEventListener("click", event => {
    const key = event.target.closest("[data-key]")?.dataset.key
    if (key) model.send_msg({key})
  })
  root.addEventListener("pointerover", explain)
  root.addEventListener("focusin", explain)
  model.on("html", draw)
  draw()
  return root
}
