"""How a worker follows the store."""

import shutil

import pytest

from tagforest import UnknownModelError
from tagforest.service.loaded_models import LoadedModels
from tagforest.service.metrics import Metrics
from tagforest.store import store as store_module
from tagforest.store import upkeep
from tagforest.store.store import Store
from tests.support.mutating import edit_manifest


@pytest.fixture
def worker(publish, own_store, monkeypatch):
    monkeypatch.setattr(store_module, "SHIPPED_NAMES", ())
    metrics = Metrics()
    models = LoadedModels(Store(own_store), "m", metrics)

    def live(name="m"):
        models.refresh()
        return models.get(name).version

    live.models, live.metrics = models, lambda: metrics.render().decode()
    assert live() == 1
    return live


def test_a_new_version_goes_live_and_the_old_one_still_answers(worker, publish):
    old = worker.models.get("m")
    publish(2)
    assert worker() == 2
    assert old.tag([["La"]]) == worker.models.get("m@1").tag([["La"]])
    assert 'version_workers{model="m",version="2"} 1.0' in worker.metrics()
    assert 'version="1"' not in worker.metrics()


def test_a_refused_version_is_reported_once_and_tried_again_when_mended(worker, publish, own_store, caplog):
    publish(2, damaged=True)
    publish(3)
    edit_manifest(own_store / "m/3", format_version=99)
    assert [worker(), worker()] == [1, 1]
    assert caplog.text.count("m@2 cannot be loaded") == 1
    assert "upgrade tagforest" in worker.models.refused("m")[3]
    assert 'refused_workers{model="m",version="3"} 1.0' in worker.metrics()
    shutil.copy(own_store / "m/1/model.pkl.xz", own_store / "m/2")
    shutil.rmtree(own_store / "m/3")
    assert (worker(), worker.models.refused("m")) == (2, {})
    assert "refused_workers{" not in worker.metrics()


def test_a_worker_follows_pins(worker, publish, own_store):
    publish(2)
    assert worker() == 2
    upkeep.roll_back(Store(own_store), "m")
    publish(3)
    assert worker() == 1
    (own_store / "m/pinned").write_text("junk")
    assert worker() == 1
    upkeep.unpin(Store(own_store), "m")
    assert worker() == 3


def test_models_come_and_go_but_damage_to_the_store_unloads_nothing(worker, publish, own_store):
    publish(1, 2, name="other")
    assert worker("other") == 2
    (own_store / "other/2/model.pkl.xz").write_bytes(b"")
    assert worker("other") == 2
    own_store.rename(own_store.with_name("unmounted"))
    assert worker("other") == 2
    own_store.mkdir()
    assert worker() == 1
    with pytest.raises(UnknownModelError):
        worker("other")
