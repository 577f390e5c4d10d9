import subprocess
import sys


def run(script, request):
    result = subprocess.run([sys.executable, "-c", script], cwd=request.config.rootpath, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_frame_is_light_and_knows_every_component_and_no_page_imports_ovito(request):
    script = """
import importlib, pkgutil, sys
import panel, param
import explorer.pages.app
assert not {"numba", "holoviews", "datashader"} & set(sys.modules)
components = lambda: {kind for kind in param.descendents(panel.custom.JSComponent) if "explorer" in kind.__module__}
known = components()
for layer in ("pages", "lessons", "views"):
    for module in pkgutil.walk_packages([f"explorer/{layer}"], f"explorer.{layer}."):
        importlib.import_module(module.name)
assert components() == known, f"add {components() - known} to views/components.py"
assert "ovito" not in sys.modules
"""
    run(script, request)
