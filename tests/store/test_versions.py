"""Pinning, rolling back, pruning and verifying, and how a worker follows the store."""

import json
import shutil

import pytest

import tagforest
from tagforest import DamagedModelError, SettingsError, StoreError, UnknownModelError
from tagforest.service.loaded_models import LoadedModels
from tagforest.service.metrics import Metrics
from tagforest.store import store as store_module
from tagforest.store import upkeep
from tagforest.store.store import Store
from tests.support.mutating import edit_manifest
from tests.support.operations import add_version


@pytest.fixture
def root(tmp_path):
    return tmp_path / "model_store"


@pytest.fixture
def publish(store, root):
    def add(*numbers, name="m", damaged=False):
        for number in numbers:
            add_version(store / "tnt" / "1", root / name / str(number), damaged)

    add(1)
    return add


@pytest.fixture
def worker(publish, root, monkeypatch):
    monkeypatch.setattr(store_module, "SHIPPED_NAMES", ())
    metrics = Metrics()
    models = LoadedModels(Store(root), "m", metrics)

    def live(name="m"):
        models.refresh()
        return models.get(name).version

    live.models, live.metrics = models, lambda: metrics.render().decode()
    assert live() == 1
    return live


def test_the_commands(publish, root, run):
    publish(2, 3, 5)
    publish(4, damaged=True)
    assert "Pinned m@3" in run("rollback", "m").stdout
    assert run("prune", "--keep", 1, "--dry-run").stdout == "Would remove m@1\nWould remove m@2\nWould remove m@4\n"
    verified = run("verify", "m", "--json")
    assert verified.returncode == 1
    assert [one["model"] for one in json.loads(verified.stdout)["versions"] if one["fault"]] == ["m@4"]
    assert run("prune", "m", "--keep", 1).returncode == 0
    assert sorted(path.name for path in root.rglob("*") if path.is_dir()) == ["3", "5", "m"]
    assert run("verify", "m").stdout == "m@3: ok\nm@5: ok\n"
    assert "now m@5" in run("unpin", "m").stdout
    assert "its versions are: 3, 5" in run("pin", "m@2").stderr


def test_a_pin_holds_against_new_versions_and_training_says_so(publish, root, corpus, caplog):
    upkeep.pin(Store(root), "m")
    assert tagforest.train("m", corpus / "dev.conllu", engine="frequent", store=root).version == 2
    assert "tagforest unpin m" in caplog.text
    assert tagforest.load("m", root).version == 1


def test_what_cannot_serve_cannot_be_pinned(publish, root):
    publish(2, damaged=True)
    with pytest.raises(DamagedModelError):
        upkeep.pin(Store(root), "m@2")
    with pytest.raises(StoreError, match="no sound version before 1"):
        upkeep.roll_back(Store(root), "m")
    with pytest.raises(SettingsError, match="ships with tagforest"):
        upkeep.pin(Store(root), "el@1")
    with pytest.raises(UnknownModelError):
        upkeep.unpin(Store(root), "../m")


def test_pruning_keeps_the_last_good_version_and_the_highest_number(publish, root):
    publish(2)
    publish(3, damaged=True)
    assert [version.number for version in upkeep.prunable(Store(root), "m", 1)] == [1]


def test_a_new_version_goes_live_and_the_old_one_still_answers(worker, publish):
    old = worker.models.get("m")
    publish(2)
    assert worker() == 2
    assert old.tag([["La"]]) == worker.models.get("m@1").tag([["La"]])
    assert 'version_workers{model="m",version="2"} 1.0' in worker.metrics()
    assert 'version="1"' not in worker.metrics()


def test_a_refused_version_is_reported_once_and_tried_again_when_mended(worker, publish, root, caplog):
    publish(2, damaged=True)
    publish(3)
    edit_manifest(root / "m/3", format_version=99)
    assert [worker(), worker()] == [1, 1]
    assert caplog.text.count("m@2 cannot be loaded") == 1
    assert "upgrade tagforest" in worker.models.refused("m")[3]
    assert 'refused_workers{model="m",version="3"} 1.0' in worker.metrics()
    shutil.copy(root / "m/1/model.pkl.xz", root / "m/2")
    shutil.rmtree(root / "m/3")
    assert (worker(), worker.models.refused("m")) == (2, {})
    assert "refused_workers{" not in worker.metrics()


def test_a_worker_follows_pins(worker, publish, root):
    publish(2)
    assert worker() == 2
    upkeep.roll_back(Store(root), "m")
    publish(3)
    assert worker() == 1
    (root / "m/pinned").write_text("junk")
    assert worker() == 1
    upkeep.unpin(Store(root), "m")
    assert worker() == 3


def test_models_come_and_go_but_damage_to_the_store_unloads_nothing(worker, publish, root):
    publish(1, 2, name="other")
    assert worker("other") == 2
    (root / "other/2/model.pkl.xz").write_bytes(b"")
    assert worker("other") == 2
    root.rename(root.with_name("unmounted"))
    assert worker("other") == 2
    root.mkdir()
    assert worker() == 1
    with pytest.raises(UnknownModelError):
        worker("other")
