// The body of a Bokeh callback. The point moves here at once, and the server follows.
const REACH = 12  // pixels
const [left, right, bottom, top] = box, event = cb_obj
const x = [...handles.data.x], y = [...handles.data.y]
const {x_scale, y_scale} = Bokeh.index.find_one(event.origin).frame
const distances = x.map((_, i) => Math.hypot(x_scale.compute(x[i]) - event.sx, y_scale.compute(y[i]) - event.sy))
const nearest = Math.min(...distances), hit = nearest <= REACH ? distances.indexOf(nearest) : -1

function place(index) {
  x[index] = Math.min(Math.max(event.x, left), right)
  y[index] = Math.min(Math.max(event.y, bottom), top)
  if (track) {
    const step = track[0].findIndex(value => value >= x[index])
    x[index] = track[0].at(step)
    y[index] = track[1].at(step)
  }
  handles.data = {x, y}
}

if (event.event_name === "panstart") {
  handles.held = hit
} else if (event.event_name.startsWith("pan")) {
  if (handles.held >= 0 && handles.held < x.length) place(handles.held)
  if (event.event_name === "panend") handles.held = -1
} else if (hit >= 0) {
  if (event.event_name !== "tap") return  // a hasty or a lingering click may add a point, but removes none
  handles.data = {x: x.filter((_, i) => i !== hit), y: y.filter((_, i) => i !== hit)}
} else if (x.length < most && event.x >= left && event.x <= right && event.y >= bottom && event.y <= top) {
  place(x.length)
}
