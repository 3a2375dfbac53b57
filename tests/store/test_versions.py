"""Pinning, rolling back, pruning and verifying."""

import json

import pytest

import tagforest
from tagforest import DamagedModelError, StoreError, UnknownModelError
from tagforest.service.loaded_models import LoadedModels
from tagforest.service.metrics import Metrics
from tagforest.store import upkeep
from tagforest.store.store import Store, shipped_versions


def test_the_commands(publish, own_store, run):
    publish(2, 3, 5)
    publish(4, damaged=True)
    assert "Pinned m@3" in run("rollback", "m").stdout
    assert run("prune", "--keep", 1, "--dry-run").stdout == "Would remove m@1\nWould remove m@2\nWould remove m@4\n"
    verified = run("verify", "m", "--json")
    assert verified.returncode == 1
    assert [one["model"] for one in json.loads(verified.stdout)["versions"] if one["fault"]] == ["m@4"]
    assert run("prune", "m", "--keep", 1).returncode == 0
    assert sorted(path.name for path in own_store.rglob("*") if path.is_dir()) == ["3", "5", "m"]
    assert run("verify", "m").stdout == "m@3: ok\nm@5: ok\n"
    assert "now m@5" in run("unpin", "m").stdout
    assert "its versions are: 3, 5" in run("pin", "m@2").stderr


def test_a_pin_holds_against_new_versions_and_training_says_so(publish, own_store, corpus, caplog):
    upkeep.pin(Store(own_store), "m")
    assert tagforest.train("m", corpus / "dev.conllu", engine="frequent", store=own_store).version == 2
    assert "tagforest unpin m" in caplog.text
    assert tagforest.load("m", own_store).version == 1


def test_what_cannot_serve_cannot_be_pinned(publish, own_store):
    publish(2, damaged=True)
    with pytest.raises(DamagedModelError):
        upkeep.pin(Store(own_store), "m@2")
    upkeep.pin(Store(own_store), "m@1")
    with pytest.raises(StoreError, match="no sound version before 1"):
        upkeep.roll_back(Store(own_store), "m")
    with pytest.raises(UnknownModelError):
        upkeep.unpin(Store(own_store), "../m")


def test_pruning_keeps_the_last_good_version_and_the_highest_number(publish, own_store):
    publish(2)
    publish(3, damaged=True)
    assert [version.number for version in upkeep.prunable(Store(own_store), "m", 1)] == [1]


def test_a_new_version_follows_the_shipped_ones_and_rolls_back_to_them(own_store, corpus):
    newest = shipped_versions("el")[-1]
    assert tagforest.train("el", corpus / "dev.conllu", engine="frequent", store=own_store).version == newest.number + 1
    assert upkeep.roll_back(Store(own_store), "el") == newest == Store(own_store).find("el")
    assert upkeep.pin(Store(own_store), "el@1").is_shipped


@pytest.mark.parametrize("number", [1, 2])
def test_an_own_version_keeps_its_number_and_stays_live_whatever_is_shipped(publish, own_store, number):
    publish(number, name="el")
    store = Store(own_store)
    own = store.find("el")
    assert own == store.find(f"el@{number}") and not own.is_shipped and store.find(f"el@{3 - number}").is_shipped
    new = store.publish("el", store.load("el"), {"engine": "tnt", "scores": {}})
    assert new.number == shipped_versions("el")[-1].number + 1 and upkeep.roll_back(store, "el") == own


@pytest.mark.parametrize("sound", [1, 2])
def test_all_agree_on_the_live_version_if_the_newest_is_damaged(publish, own_store, run, sound):
    publish(*range(2, sound + 1))
    publish(sound + 1, damaged=True)
    served = LoadedModels(Store(own_store), "m", Metrics())
    served.refresh()
    assert (
        served.get("m").version == tagforest.load("m", own_store).version == Store(own_store).find("m").number == sound
    )
    tagged = run("tag", "--model", "m", stdin="a b")
    assert tagged.returncode == 0 and f"m@{sound} is live in its place" in tagged.stderr
    assert upkeep.roll_back(Store(own_store), "m").number == sound
