"""`tagforest languages` and `add-language`: the languages that there are, and building one more."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from tagforest.cli.evaluate import print_scores, print_scores_from_text
from tagforest.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from tagforest.cli.terminal import confirm, print_json, print_published, print_table, step_progress
from tagforest.errors import StoreError
from tagforest.pipeline.model import Model
from tagforest.store.store import Store
from tagforest.text.source import Source
from tagforest.training.recipe import wordfreq_code
from tagforest.training.treebanks.building import BYTES_PER_WORD, build, download_folder, usual_word_list
from tagforest.training.treebanks.catalogue import RELEASE, UNKNOWN_LICENCE, Treebank, candidates, treebanks_of
from tagforest.training.treebanks.listing import list_languages
from tagforest.training.treebanks.sources import Fetched, Mirror, MissingTreebankError, open_source

_FEW_WORDS = 20_000


def languages(
    word: Annotated[str | None, typer.Argument(help="A code, or a part of a language's or treebank's name.")] = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List the languages that have a model, and those that `add-language` can build."""
    found = list_languages(Store(store), word)
    if as_json:
        print_json({"release": RELEASE, "languages": found})
        return
    if models := [_model_row(language, model) for language in found for model in language["models"]]:
        print_table(("Code", "Language", "Model", "Kind", "Words", "Licence"), models, "Ready to use")
        print()
    shown = [(language, one) for language in found for one in language["treebanks"][: None if word else 1]]
    if shown:
        headings = ("Code", "Language", "Treebank", "Words", "Licence", "Lacks")
        print_table(headings, (_treebank_row(*pair) for pair in shown), f"In Universal Dependencies {RELEASE}")
        print()
    if any(model["starter"] for language in found for model in language["models"]):
        print("A starter has learned from a small corpus. A larger treebank makes a full model of it.")
    if word:
        print("`tagforest add-language CODE` builds a model from the language's first treebank. Or name a treebank.")
    else:
        print("`tagforest add-language CODE` builds a model. `tagforest languages CODE` lists all its treebanks.")


def _model_row(language: dict[str, Any], model: dict[str, Any]) -> tuple[object, ...]:
    kind = "shipped, starter" if model["starter"] else "shipped" if model["shipped"] else "in the store"
    reference = f"{model['name']}@{model['version']}"
    return language["code"], language["name"], reference, kind, model["words"], model["licence"]


def _treebank_row(language: dict[str, Any], treebank: dict[str, Any]) -> tuple[object, ...]:
    lacks = [column for column in ("lemmas", "features") if treebank[column] == "none"]
    note = ", ".join(lacks) if treebank["has_text"] else "text: cannot be built"
    return language["code"], language["name"], treebank["id"], treebank["words"] or None, treebank["licence"], note


def add_language(
    language: Annotated[
        str, typer.Argument(metavar="CODE|TREEBANK", help="A language's code or name, or a treebank such as fi_tdt.")
    ],
    source: Annotated[
        str | None, typer.Option(metavar="URL|FOLDER", help="A mirror, a folder or an archive. Default: GitHub.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Accept the licence and the download unasked.")] = False,
    name: Annotated[str | None, typer.Option(metavar="NEW", help="The model's name. Default: the code.")] = None,
    words: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A word list, or `none`. Default: wordfreq's.")
    ] = None,
    release: Annotated[str | None, typer.Option(metavar="2.14", help=f"UD's release. Default: {RELEASE}.")] = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Download a Universal Dependencies treebank, train a model on it, score it and publish it."""
    origin, opened = open_source(source), Store(store)
    offered = origin.offers(candidates(language, release, origin.ids()))
    for listed in offered:
        treebank = listed._replace(licence=origin.licence(listed) or listed.licence)
        model_name = name or treebank.code
        opened.check_publishable(model_name)
        word_lists, about_words = _word_lists(treebank, words)
        download = f", roughly {max(treebank.words * BYTES_PER_WORD / 1e6, 1):,.0f} MB to download" * bool(
            treebank.words
        )
        facts = {
            "Language": f"{treebank.language} ({treebank.code})",
            "Treebank": f"{treebank.repository} ({treebank.id}): {', '.join(treebank.genres)}".removesuffix(": "),
            "Size": _size(treebank),
            "Source": f"{origin}, release {treebank.releases[0]}{download}"
            if isinstance(origin, Mirror)
            else str(origin),
            "Licence": _terms(treebank),
            "Full terms": treebank.homepage,
            "Word list": about_words,
            "Model": _outcome(model_name, treebank, opened),
            "Others": _others(treebank),
        }
        for heading, fact in facts.items():
            print(f"{heading + ':':12}{fact}".replace("\n", "\n" + " " * 12), file=sys.stderr)
        if not yes and not confirm("Build this model?"):
            print("Nothing was downloaded or published.", file=sys.stderr)
            raise typer.Exit(1)
        try:
            with step_progress() as progress:
                fetched = origin.fetch(listed, download_folder(listed, origin, opened), progress)
            treebank = _as_fetched(treebank, fetched, yes)
            with step_progress() as progress:
                model = build(model_name, treebank, origin, fetched, word_lists, opened, progress)
        except MissingTreebankError as error:
            if source is None or listed == offered[-1]:
                raise
            print(f"{error}. The next best treebank is this one.\n", file=sys.stderr)  # a mirror may have only some
        else:
            _report(model, store)
            return


def _terms(treebank: Treebank) -> str:
    is_free = treebank.allows_commercial_use or treebank.licence == UNKNOWN_LICENCE
    return treebank.terms + ("" if is_free else " (not for commercial use)")


def _as_fetched(treebank: Treebank, fetched: Fetched, is_agreed: bool) -> Treebank:
    """The treebank's own README has the last word on its licence."""
    if fetched.release not in (None, treebank.releases[0]):
        print(f"The source lacks release {treebank.releases[0]}, so this is {fetched.release}.", file=sys.stderr)
    if fetched.licence in (None, treebank.licence):
        return treebank
    treebank = treebank._replace(licence=str(fetched.licence))
    print(f"Its README gives the licence: {_terms(treebank)}", file=sys.stderr)
    if not is_agreed and not confirm("Go on?"):
        print("Nothing was published.", file=sys.stderr)
        raise typer.Exit(1)
    return treebank


def _word_lists(treebank: Treebank, given: list[str] | None) -> tuple[list[str], str]:
    """Return the word lists to train with, and what to say of them."""
    if given:
        lists = [one for one in given if one != "none"]
        for one in lists:
            if wordfreq_code(one) is None:
                Source(one).head()  # a missing file fails now, not after the download
        return lists, ", ".join(given)
    try:
        usual = usual_word_list(treebank.code)
    except ImportError:
        return [], "none. For about 40 languages, `pip install 'tagforest[wordfreq]'` gives one, and a better model"
    return ([usual], f"{usual} (CC BY-SA 4.0)") if usual else ([], "none is known; --words FILE gives one")


def _size(treebank: Treebank) -> str:
    if not treebank.words:
        return "not known"
    lacks = [column for column in ("lemmas", "features") if getattr(treebank, column) == "none"]
    size = f"{treebank.words:,} words" + f", without {' or '.join(lacks)}" * bool(lacks)
    return size + ". That is few, so expect many errors" * (treebank.words < _FEW_WORDS)


def _outcome(name: str, treebank: Treebank, store: Store) -> str:
    """Say what the new model will take the place of."""
    with suppress(StoreError):
        live = store.find(name)
        manifest = live.manifest()
        lines = [f"the next version of {name} in {store.root}; `tagforest rollback {name}` goes back to {live}"]
        if isinstance(words := manifest.get("words"), int):
            comparison = ", more than this treebank has: the new one may be worse" * (words > treebank.words > 0)
            lines.append(f"{live} learned from {words:,} words{comparison}")
        if manifest.get("dictionaries"):
            lines.append(f"The words that were added to {live} are not carried over; run `add-words` again")
        return "\n".join(lines)
    return f"{name}, in {store.root}"


def _others(chosen: Treebank) -> str:
    others = [other for other in treebanks_of(chosen.code) if other.id != chosen.id and other.has_text]
    return (
        "\n".join(other.id + f", {other.words:,} words, {other.terms}" * bool(other.words) for other in others)
        or "none"
    )


def _report(model: Model, store: Path) -> None:
    manifest = model.manifest
    print_published(model.name, model.version, store)
    prefix, scored_on = ("test_", "the test set") if "test_scores" in manifest else ("", manifest["scored_on"])
    if scores := manifest[f"{prefix}scores"]:
        print_scores(scores, f"Scored on {scored_on}")
    if from_text := manifest[f"{prefix}scores_from_text"]:
        print_scores_from_text(from_text, "\nFrom raw text, which the model splits itself")
