"""The commands that look after a store's versions."""

from typing import Annotated, Any

import typer

from tagforest.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from tagforest.cli.terminal import print_json
from tagforest.errors import StoreError
from tagforest.store import upkeep
from tagforest.store.store import Store

Name = Annotated[str, typer.Argument(metavar="NAME")]
Names = Annotated[list[str] | None, typer.Argument(metavar="[NAME]…", help="Default: all models.")]


def pin(model: Annotated[str, typer.Argument(metavar="NAME@VERSION")], store: StoreOption = DEFAULT_STORE) -> None:
    """Keep one version live, whatever is published after it."""
    print(f"Pinned {upkeep.pin(Store(store), model)}")


def unpin(name: Name, store: StoreOption = DEFAULT_STORE) -> None:
    """Let the newest version be live again."""
    print(f"{name} follows its newest version, now {upkeep.unpin(Store(store), name)}")


def rollback(name: Name, store: StoreOption = DEFAULT_STORE) -> None:
    """Pin the version before the live one."""
    print(f"Pinned {upkeep.roll_back(Store(store), name)}; `tagforest unpin {name}` lets newer versions go live again")


def prune(
    names: Names = None,
    keep: Annotated[int, typer.Option(min=1, metavar="N", help="How many sound versions stay, beside a pinned.")] = 3,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list them.")] = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Remove old versions."""
    opened = Store(store)
    old = [version for name in names or opened.names() for version in upkeep.prunable(opened, name, keep)]
    for version in old:
        if not dry_run:
            upkeep.remove(opened, version)
        print(f"{'Would remove' if dry_run else 'Removed'} {version}")
    if not old:
        print("There is nothing to remove")
    if not dry_run:
        opened.sweep()


def verify(names: Names = None, as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """Load every version as a server would. The exit status is 1 if any is refused."""
    opened = Store(store)
    results: list[dict[str, Any]] = []
    for reference in names or opened.names():
        try:
            found = [opened.find(reference)]
        except StoreError as error:
            results.append({"model": reference, "fault": str(error)})
            found = []
        versions = found if "@" in reference else opened.versions(reference)
        # Loading all shipped models would take long, and their checksums say as much.
        results += [
            {"model": str(one), "fault": upkeep.fault(one, bool(names) or not one.is_shipped)} for one in versions
        ]
    if as_json:
        print_json({"versions": results})
    else:
        print("\n".join(f"{result['model']}: {result['fault'] or 'ok'}" for result in results))
    if any(result["fault"] for result in results):
        raise typer.Exit(1)
