"""Shipped models that are loaded on first use, and the model `auto`."""

import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from tagforest.pipeline.model import pipeline_of
from tagforest.service import loaded_models
from tagforest.service.app import create_app
from tagforest.service.settings import Settings
from tagforest.store import store as store_module
from tagforest.store import upkeep
from tagforest.store.store import Store
from tagforest.store.version import Version
from tests.support.shipped import EVERYDAY


@pytest.fixture
def serve(publish, own_store, monkeypatch):
    monkeypatch.setattr(store_module, "SHIPPED_NAMES", ("cy", "da", "el", "ka", "sv"))  # small ones
    return lambda **settings: TestClient(create_app(Settings(store=own_store, default_model="m", **settings)))


def loaded(client):
    return [model["name"] for model in client.get("/models").json()["models"] if model["loaded"]]


def tag(client, name, **body):
    return client.post("/tag", json={"model": name, **(body or {"text": "a"})})


def test_all_are_listed_and_only_idle_ones_past_the_budget_are_unloaded(serve, monkeypatch):
    with serve(preload="da", model_memory_mb=35) as client:
        listed = {model["name"]: model["language_name"] for model in client.get("/models").json()["models"]}
        assert (listed["ka"], listed["m"], len(listed), loaded(client)) == ("Georgian", None, 6, ["da", "m"])
        assert [tag(client, name).json()["model"] for name in ("cy", "ka@1", "cy")] == ["cy", "ka", "cy"]
        models = client.app.state.worker.models
        georgian = weakref.ref(models.current["ka"])
        for name in ("cy", "ka"):
            assert 0 < pipeline_of(models.current[name]).held_bytes < 10e6  # their tables are mapped
            pipeline_of(models.current[name]).held_bytes = 20e6
        tag(client, "sv")
        assert loaded(client) == ["cy", "da", "ka", "m", "sv"]
        monkeypatch.setattr(loaded_models, "_IN_USE_SECONDS", 0)
        models.refresh()
        assert loaded(client) == ["cy", "da", "m", "sv"] and georgian() is None
        assert tag(client, "ka").status_code == 200


def test_loading_holds_up_no_other_request(serve, monkeypatch):
    started, may_finish, load_warm, loads = threading.Event(), threading.Event(), Version.load_warm, []

    def slowly(version, budget):
        loads.append(version.name)
        started.set()
        assert may_finish.wait(60)
        return load_warm(version, budget)

    with serve() as client, ThreadPoolExecutor(3) as pool:
        monkeypatch.setattr(Version, "load_warm", slowly)
        waiting = [pool.submit(tag, client, "cy") for _ in range(3)]
        assert started.wait(60)
        others = [tag(client, "m"), tag(client, "m", text="a", explain=True), client.get("/health/ready")]
        assert [reply.status_code for reply in others] == [200] * 3
        may_finish.set()
        assert [reply.result().json()["model"] for reply in waiting] == ["cy"] * 3
    assert loads == ["cy"]


def test_it_is_not_ready_without_a_preloaded_model(serve):
    with serve(preload="xx") as client:
        assert "'xx' is not loaded" in client.get("/health/ready").json()["detail"]


def test_a_missing_language_gets_the_command_that_adds_it(serve):
    with serve() as client:
        assert "`tagforest add-language eu` builds one for Basque" in tag(client, "eu").json()["detail"]
        assert "the one for Swedish is 'sv'" in tag(client, "Swedish").json()["detail"]


def test_a_shipped_version_can_be_pinned(serve, own_store):
    upkeep.pin(Store(own_store), "el@1")
    with serve() as client:
        assert tag(client, "el").json()["version"] == 1


def test_auto_loads_only_what_it_finds(serve):
    with serve(max_tokens=200) as client:
        reply = tag(client, "auto", text=EVERYDAY["sv"]).json()
        assert (reply["model"], reply["unsure"], loaded(client)) == ("sv", False, ["m", "sv"])
        assert reply["sentences"] == tag(client, "sv", text=EVERYDAY["sv"]).json()["sentences"]
        assert tag(client, "auto", sentences=[EVERYDAY["sv"].split()]).json()["model"] == "sv"

        documents = [{"id": "a", "text": EVERYDAY["cy"]}, "", EVERYDAY["sv"], EVERYDAY["cy"]]
        for _ in ("loading", "loaded"):
            found = tag(client, "auto", documents=documents).json()["documents"]
            choices = [(one["id"], one["model"], one["unsure"]) for one in found]
            assert choices == [("a", "cy", False), (None, "m", True), (None, "sv", False), (None, "cy", False)]
            assert found[2]["sentences"] == reply["sentences"]
        table = client.post("/tag", json={"model": "auto", "documents": documents}, headers={"accept": "text/csv"})
        assert table.text.startswith("doc_id,model,unsure,")
        assert "\n3,sv@1,false,1,1," in table.text
        too_long = [EVERYDAY["sv"] + "!?" + " ,." * 60, EVERYDAY["cy"] + " ,." * 60]
        assert tag(client, "auto", documents=too_long).status_code == 413
