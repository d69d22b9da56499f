import dataclasses
import shutil

import h5py
import numpy as np
import pytest

import skerry
from hpc.context import WorkerContext
from jobs.resultfile.tree import read_tree, write_tree
from jobs.run.tables import WrongResult
from problems.tsp.checker import check_tour
from problems.tsp.instance import Instance


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("result") / "run.h5"
    limits = {"workers": 4, "work": 400, "deterministic": True}
    return skerry.solve("tsp", "uniform:600", solver="distclk", out=path, **limits)


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copy(finished.path, tmp_path / "copy.h5")


def test_the_file_stands_alone_for_plain_h5py(finished):
    with h5py.File(finished.path) as file:
        assert file.attrs["format_version"] == 2
        instance = Instance(file["instance"].attrs["metric"].decode(), file["instance/points"][:])
        cost = check_tour(instance, file["best/solution"][:]).cost
        assert cost == file["best"].attrs["cost"] == file["trace"]["cost"].min()
        assert file["trace"].dtype.names == ("seconds", "work", "worker", "cost")
        assert file["config/settings"].attrs["kicks"] > 0
        assert file["provenance/1"].attrs["numpy"].decode() == np.__version__
        assert len(file["events/migrations"]) > 0
        assert file["workers"]["work"].tolist() == [400] * 4
        assert {"searching", "communicating", "idle"} <= set(file["ranks"].dtype.names)


def test_a_state_comes_back_as_it_was(tmp_path):
    scalars = {"n": 2**62, "x": -np.inf, "yes": True, "text": "é", "none": None, "inner": {"a": 1}}
    arrays = {
        "empty": np.empty((0, 2), np.int32),
        "words": np.array([2**64 - 1], np.uint64),
        "names": np.array(["Zürich", ""]),
        "no_names": np.empty(0, str),
        "table": np.array([(1, "é")], [("id", "i2"), ("name", "U1")]),
    }
    with h5py.File(tmp_path / "tree.h5", "w") as file:
        write_tree(file, scalars | arrays)
        tree = read_tree(file)
    assert {name: (tree[name], type(tree[name])) for name in scalars} == {
        name: (value, type(value)) for name, value in scalars.items()
    }
    for name, array in arrays.items():
        np.testing.assert_array_equal(tree[name], array, strict=True)


def test_a_cost_that_the_checker_denies_is_an_error(monkeypatch):
    honest = WorkerContext.record
    monkeypatch.setattr(
        WorkerContext, "record", lambda s: dataclasses.replace(honest(s), cost=12345)
    )
    with pytest.raises(WrongResult, match="reports 12345"):
        skerry.solve("tsp", "uniform:50", work=5)


def make_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3


def damage_the_instance(path):
    with h5py.File(path) as file:
        offset = file["instance/points"].id.get_chunk_info(0).byte_offset
    data = bytearray(path.read_bytes())
    data[offset + 6] ^= 1
    path.write_bytes(data)


def remove_a_worker_state(path):
    with h5py.File(path, "r+") as file:
        del file["checkpoint/2"].attrs["waiting"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("TYPE: TSP"), "is not a Skerry result"),
        (lambda path: h5py.File(path, "w").close(), "is an HDF5 file, but not a Skerry result"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (make_newer, "has format version 3"),
        (damage_the_instance, "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"EUC", b"MAN")), "is damaged"),
        (remove_a_worker_state, "is damaged"),
    ],
)
def test_a_spoilt_file_is_refused_by_name_and_left_alone(copy, spoil, message):
    spoil(copy)
    before = copy.read_bytes()
    with pytest.raises(skerry.InputError, match=f"copy.h5 {message}"):
        skerry.resume(copy, work=500)
    assert copy.read_bytes() == before
