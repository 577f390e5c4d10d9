def take(open_app, save):
    app = open_app("page=nucleation")
    app.wait_for_text("verdict", "% solid-like")
    app.press("Detect")
    app.wait_for_text("verdict", "in all 44 frames")
    app.slide("frame-slider", 0.54)
    app.wait_for_text("cluster-table", "nucleus 892")
    save(app, "nucleation")
