"""What runs inside the OVITO process. Never import these modules: name them to `SceneProcess.call`."""
