import queue
import threading

from explorer.state.jobs import Jobs


class Loop:
    """Stands in for the server's event loop."""

    def __init__(self):
        self.callbacks, self.errors = queue.Queue(), []
        self.jobs = Jobs(self.callbacks.put, self.errors.append)

    def run_until(self, condition):
        while not condition():
            self.callbacks.get(timeout=30)()


def test_a_result_that_was_superseded_on_its_way_is_dropped():
    loop, results = Loop(), []
    slot = loop.jobs.slot()
    slot.run(lambda job: "old", results.append)
    on_its_way = loop.callbacks.get(timeout=30)
    slot.run(lambda job: "new", results.append)
    on_its_way()
    loop.run_until(lambda: not slot.busy)
    assert results == ["new"]


def test_of_many_requests_only_the_newest_waits():
    loop, ran, started, release = Loop(), [], threading.Event(), threading.Event()
    slot = loop.jobs.slot()
    slot.run(lambda job: started.set() or release.wait(), lambda _: ran.append("first"))
    started.wait()
    for number in range(50):
        slot.run(lambda job, number=number: number, ran.append, interrupt=False)
    release.set()
    loop.run_until(lambda: not slot.busy)
    assert ran == ["first", 49]


def test_stop_ends_labelled_work_only():
    loop, events = Loop(), []
    long, quiet = loop.jobs.slot(), loop.jobs.slot()
    long.run(lambda job: job.sleep(600), events.append, label="scanning", on_stop=lambda: events.append("stopped"))
    quiet.run(lambda job: "drawn", events.append)
    assert loop.jobs.activity.label == "scanning"
    loop.jobs.stop()
    loop.run_until(lambda: not quiet.busy)
    assert (events, loop.jobs.activity) == (["stopped", "drawn"], None)


def test_a_failure_becomes_one_line():
    loop = Loop()
    loop.jobs.slot().run(lambda job: {}["x"])
    loop.run_until(lambda: loop.errors)
    assert loop.errors == ["Unexpected KeyError: 'x'. The server's log has the details."]


def test_closing_ends_the_threads():
    loop, before = Loop(), set(threading.enumerate())
    loop.jobs.slot().run(lambda job: job.sleep(600))
    (thread,) = set(threading.enumerate()) - before
    loop.jobs.close()
    thread.join(30)
    assert not thread.is_alive()
