"""The observer and the modifier give the kernel's δH. tests/browser/test_show.py has `show`."""

import subprocess
import sys

import numpy as np
import pytest
from ase import units
from ase.calculators.emt import EMT
from ase.md import VelocityVerlet

import explorer
import quests_kernel as qk
from tests.browser.driver import PROJECT
from tests.structures import crystal, save

KNOWN = crystal(rattle=0.05)


def dynamics():
    atoms = crystal(1, rattle=0.01)
    atoms.calc = EMT()
    velocities = np.zeros((len(atoms), 3))
    velocities[7] = (0.3, 0.3, 0)  # one atom runs into its neighbour
    atoms.set_velocities(velocities)
    return VelocityVerlet(atoms, 2 * units.fs)


def test_the_observer_stops_at_the_first_step_above_its_limit():
    watched, stopped = dynamics(), dynamics()
    watcher = explorer.DeltaEntropyObserver(watched, KNOWN)
    watched.attach(watcher)
    watched.run(20)
    assert not watcher.stopped and [reading.step for reading in watcher.history] == list(range(21))
    first = next(reading for reading in watcher.history if reading.worst > 5)
    assert 0 < first.step < 20

    stopper = explorer.DeltaEntropyObserver(stopped, [KNOWN], stop_above=5)
    stopped.attach(stopper)
    stopped.run(20)
    assert stopper.stopped and stopper.history[-1] == first and stopped.nsteps == first.step
    expected = qk.delta_entropy(qk.descriptors(stopped.atoms), qk.descriptors(KNOWN))
    assert stopper.delta_entropy == pytest.approx(expected, abs=1e-4)


def test_the_observer_names_a_wrong_argument():
    with pytest.raises(TypeError, match="dynamics"):
        explorer.DeltaEntropyObserver(KNOWN, KNOWN)
    with pytest.raises(TypeError, match="reference must be"):
        explorer.DeltaEntropyObserver(dynamics(), 3)


def test_the_modifier_handles_a_skewed_slab_and_a_new_bandwidth(tmp_path):
    slab = crystal(2, rattle=0.08)
    slab.set_cell(slab.cell @ np.array([[1, 0.05, 0], [0, 1, 0], [0.03, 0, 1]]), scale_atoms=True)
    slab.pbc = (True, True, False)
    script = """
import sys, numpy, explorer, ovito.io
pipeline = ovito.io.import_file(sys.argv[1])
modifier = explorer.DeltaEntropyModifier(reference=sys.argv[2])
pipeline.modifiers.append(modifier)
first = numpy.array(pipeline.compute().particles["dH"])
modifier.h = 0.03
numpy.save(sys.argv[3], [first, pipeline.compute().particles["dH"]])
"""
    files = save(tmp_path / "slab.xyz", slab), save(tmp_path / "known.xyz", KNOWN), tmp_path / "dH.npy"
    subprocess.run([sys.executable, "-c", script, *files], cwd=PROJECT, check=True)
    expected = qk.delta_entropy(qk.descriptors(slab), qk.descriptors(KNOWN), (0.015, 0.03))
    assert np.load(files[2]) == pytest.approx(expected, rel=1e-3, abs=1e-3)
