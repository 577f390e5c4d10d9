def take(open_app, save):
    app = open_app("page=learn", size=(1280, 720))
    app.wait_for_text("readout", "30 dots")
    save(app, "learn")
