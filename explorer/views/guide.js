// The first-visit orientation, and the following of lesson links anywhere on the page.
const KEY = "quests-explorer.orientation.v1"

// Where storage is blocked, even naming localStorage throws. The strip then returns on each visit.
function wasDismissed() {
  try { return localStorage.getItem(KEY) !== null } catch { return false }
}

function remember() {
  try { localStorage.setItem(KEY, "dismissed") } catch {}
}

export function render({model}) {
  const strip = document.createElement("aside")
  strip.className = "orientation"
  strip.setAttribute("aria-label", "Orientation")
  strip.innerHTML = `<span><b>New here?</b> <b class="known">Blue</b> atoms resemble the reference, and
    <b class="novel">red</b> ones are novel. Play the frames, or open your own files on the left.</span>
    <a href="?page=learn&lesson=surprise" data-lesson="surprise">What is δH?</a><button>Got it</button>`
  let dismissed = wasDismissed()
  const show = () => { strip.hidden = dismissed || !model.wanted }
  strip.querySelector("button").onclick = () => { dismissed = true; remember(); show() }
  model.on("wanted", show)
  show()

  document.addEventListener("click", event => {
    const lesson = event.composedPath().find(node => node.dataset?.lesson)?.dataset.lesson
    if (!lesson || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return
    event.preventDefault()
    model.send_msg({lesson})
  })
  return strip
}
