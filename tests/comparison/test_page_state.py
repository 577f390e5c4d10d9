"""The Datasets page without a browser: jobs run at once."""

import io
import json

import ase.io
import numpy as np
import panel_material_ui as pmui
import pytest
from ase import Atoms

import quests_kernel as qk
from explorer.pages.datasets import build
from explorer.state.datasets import library
from explorer.state.datasets import studies as studies_module
from explorer.state.datasets.actions import Actions
from explorer.state.datasets.studies import Studies
from explorer.state.launch import Launch
from explorer.state.tab import Tab
from tests.comparison.sets import crystal

FRAMES = [crystal(0.02 + 0.05 * (i % 3), i, config_type="abc"[i % 3], round=i // 3) for i in range(6)]


@pytest.fixture
def folder(tmp_path):
    ase.io.write(tmp_path / "set.xyz", FRAMES)
    ase.io.write(tmp_path / "known.xyz", FRAMES[::3])
    ase.io.write(tmp_path / "atom.xyz", Atoms("Cu"))
    return tmp_path


def opened(folder, *files, **query):
    query = {"sets_files": json.dumps(files or ["set.xyz"]), "sets_reference": "", **query}
    studies = Studies(Tab(Launch(root=folder), query))
    for task in studies.tasks:
        task.shown = True
    studies.library.start()
    return studies


def test_a_file_is_split_by_config_type_and_ordered_by_its_rounds(folder):
    studies = opened(folder)
    assert studies.loaded.data.names == ["a", "b", "c"]
    assert {task.status for task in studies.tasks} == {"done"}
    assert [one.so_far.total for one in studies.generations.result] == [96, 192]
    studies.choose_only("c")
    assert studies.whole.result.entropy == pytest.approx(qk.entropy(qk.descriptors(FRAMES[2::3])), abs=1e-3)
    studies.parameters.bandwidth = 0.03
    assert studies.whole.result.entropy == pytest.approx(qk.entropy(qk.descriptors(FRAMES[2::3]), 0.03), abs=1e-3)


def test_a_hidden_result_is_not_computed_and_never_stale(folder):
    studies = opened(folder)
    studies.learning.shown = False
    studies.toggle("a")
    assert (studies.learning.status, studies.learning.result) == ("waiting", None)
    studies.learning.shown = True
    assert studies.learning.result.total == 128


def test_no_ticked_subset_gives_a_message_and_the_table_stays(folder):
    studies = opened(folder)
    studies.toggle_all()
    assert "tick at least one" in studies.map.problem
    assert studies.subsets.status == "done"
    studies.toggle_all()
    assert studies.map.status == "done"


def test_large_sets_are_sampled_until_asked_for_exactly(folder, monkeypatch):
    monkeypatch.setattr(studies_module, "SAMPLE_LIMIT", 100)
    studies = opened(folder)
    assert (studies.whole.result.size, studies.whole.result.total) == (100, 192)
    studies.exact = True
    assert studies.whole.result.entropy == pytest.approx(qk.entropy(qk.descriptors(FRAMES)), abs=1e-3)


def test_a_change_that_fails_leaves_what_is_open(folder, monkeypatch):
    studies = opened(folder, "set.xyz", "atom.xyz")
    loaded = studies.loaded
    studies.library.add("missing.xyz")
    assert "missing.xyz" in studies.library.problem
    studies.parameters.volume = 15.8
    assert "atom.xyz, frame 0" in studies.library.problem
    assert studies.parameters.volume is None
    monkeypatch.setattr(library, "MOST_BYTES", 252 * 200)
    studies.library.add("known.xyz")
    assert "hold 257 atoms" in studies.library.problem
    assert studies.loaded is loaded
    assert studies.library.request == loaded.request


def test_the_link_restores_files_label_and_settings(folder):
    studies = opened(folder)
    studies.library.add("known.xyz")
    studies.library.change(label="round")
    studies.parameters.by_element = True
    again = opened(folder, **studies.tab.query)
    assert again.loaded.data.names == ["set.xyz · 0", "set.xyz · 1", "known.xyz · 0", "known.xyz · 1"]
    assert again.loaded.settings.by_element


def test_cells_and_structures_lead_to_explore(folder):
    studies = opened(folder, sets_reference="known.xyz")
    tab, actions = studies.tab, Actions(studies)
    studies.toggle("a")
    actions.open_pair(1, 0)
    data, reference = (tab.files.open(spec) for spec in (tab.handover.data, tab.handover.reference))
    assert [atoms.info["config_type"] for atoms in (*data, *reference)] == list("ccbb")
    actions.open_structure(3)
    assert (tab.page, tab.handover.data, tab.handover.reference, tab.handover.frame) == (
        "explore",
        "set.xyz",
        "known.xyz",
        5,
    )


def test_exports_hold_the_picked_and_the_selected_structures(folder):
    studies = opened(folder)
    actions, saved = Actions(studies), []
    studies.tab.param.watch(lambda event: event.new and saved.append(event.new.content.decode()), "download")
    studies.choose_only("b")
    actions.select(np.array([-9, 9, 9, -9]), np.array([-9, -9, 9, 9]))
    actions.export_selection()
    actions.export_picks()
    selected, picked = (ase.io.read(io.StringIO(text), ":", format="extxyz") for text in saved)
    assert sorted(atoms.info["round"] for atoms in selected) == [0, 1]
    assert [atoms.info["config_type"] for atoms in picked] == ["b"]
    studies.toggle("a")
    assert (actions.selected, actions.hits) == (None, [])


def test_every_view_draws_a_single_atom_no_choice_and_a_new_split(folder, monkeypatch):
    made = []
    monkeypatch.setattr("explorer.pages.datasets.Studies", lambda tab: made.append(Studies(tab)) or made[0])
    tab = Tab(Launch(root=folder), {"sets_files": '["atom.xyz"]', "sets_reference": ""})
    for tabs in build(tab).main.select(pmui.TabMenu):
        for place in range(len(tabs.items)):
            tabs.active = place
    studies = made[0]
    for task in studies.tasks:
        task.shown = True
    assert (studies.whole.result.entropy, studies.learning.result.verdict) == (0, "too few environments to judge")
    assert "two generations" in studies.generations.problem
    studies.toggle_all()
    studies.library.add("set.xyz")
    studies.toggle("atom.xyz")
    studies.library.change(label="config_type", reference="known.xyz")
    assert len(studies.overlaps.result.between.tests) == 4
    assert tab.notices == []
