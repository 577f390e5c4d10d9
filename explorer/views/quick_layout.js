// Bokeh lays out every plot of the page anew for each widget that mounts and each text that changes, and asks the browser
// for styles all along. These two changes to its internals cut that cost; each is skipped if its target has moved.
function quickenLayout(view) {
  const component = Object.getPrototypeOf(view), layOut = component.compute_layout
  if (layOut && !layOut.oncePerPaint) {
    const waiting = new WeakSet()
    component.compute_layout = function () {
      if (this.is_managed || !this._layout_computed) return layOut.call(this)
      if (waiting.has(this)) return
      waiting.add(this)
      requestAnimationFrame(() => {
        waiting.delete(this)
        if (this.el.isConnected) layOut.call(this)
      })
    }
    component.compute_layout.oncePerPaint = true
  }
  try {
    // No plot of ours takes its colours or fonts from --bk-* variables.
    Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
  } catch (error) {
    console.debug(error)
  }
}
