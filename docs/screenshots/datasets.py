def take(open_app, save):
    app = open_app("page=datasets")
    app.wait_for_text("saturation", "Saturated")
    app.wait_for_text("overlap-matrix", "All rows")
    app.wait(lambda: app.colours("structures")["red"] > 1000, "the map is drawn")
    app.page.wait_for_timeout(8000)  # in a new server, Datashader is still compiling the lines
    save(app, "datasets")
    for name in ("Error against overlap", "Generations", "Pick structures"):
        app.page.get_by_role("tab", name=name).click()
    app.wait_for_text("oversampling", "Oversampling")
    app.wait_for_text("picks-summary", "24 of 96")
    save(app, "datasets-generations", "curves")
    save(app, "datasets-picks", "structures")
