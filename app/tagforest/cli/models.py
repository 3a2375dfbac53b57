"""`tagforest models`: list the models."""

import logging

from tagforest.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from tagforest.cli.terminal import print_json, print_table
from tagforest.errors import StoreError
from tagforest.store.store import Store


def models(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the live version of each model, in the store or shipped."""
    opened, manifests = Store(store), []
    for name in opened.names():
        try:
            manifests.append(opened.find(name).verify())
        except StoreError as error:
            logging.getLogger(__name__).warning("%s", error)
    if as_json:
        print_json({"models": manifests})
        return
    keys = ("name", "version", "engine", "language", "licence")
    rows = [(*map(manifest.get, keys), manifest["scores"].get("tags")) for manifest in manifests]
    print_table((*map(str.capitalize, keys), "Whole tags on dev, %"), rows)
