def take(open_app, save):
    app = open_app("frame=25")
    app.scanned()
    app.wait(lambda: app.colours()["red"] > 100, "the atoms are drawn")
    save(app, "explore")
