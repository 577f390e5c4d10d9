import json
import subprocess
import sys

from tests.browser.driver import PROJECT


def test_memory_and_threads_return_after_thirty_tabs():
    output = subprocess.check_output([sys.executable, "-m", "tests.browser.many_tabs", "30"], cwd=PROJECT)
    before, after = json.loads(output)
    assert after["tabs"] == 0
    assert after["threads"] <= before["threads"] and after["documents"] <= before["documents"]
    assert after["objects"] < 1.05 * before["objects"]
    assert after["megabytes"] < 1.25 * before["megabytes"]  # the allocator keeps some of what is freed
