"""Each language with the models that it has and the treebanks that it could be built from. No model is loaded."""

import logging
from collections import defaultdict

from tagforest.errors import InputError, StoreError
from tagforest.schema.state import Values
from tagforest.store.store import Store
from tagforest.text.languages import language_named
from tagforest.training.treebanks import catalogue
from tagforest.training.treebanks.catalogue import TREEBANKS, Treebank

STARTER_WORDS = 150_000  # a shipped model that learned from fewer is a starter
_LONGEST_CODE = 3

log = logging.getLogger(__name__)


def list_languages(store: Store, word: str | None = None) -> list[Values]:
    """Describe all languages, or those that match a word. The ones with a model come first."""
    models = _models_by_language(store)
    codes = {*models, *(treebank.code for treebank in TREEBANKS)}
    if word and not (codes := _matching(codes, word)):
        raise InputError(catalogue.not_found(word))
    return [
        {
            "code": code,
            "name": catalogue.language_name(code),
            "models": models.get(code, []),
            "treebanks": list(map(_described, catalogue.treebanks_of(code))),
        }
        for code in sorted(codes, key=lambda code: (code not in models, catalogue.language_name(code)))
    ]


def _matching(codes: set[str], word: str) -> set[str]:
    """A code means just its language. Any other word is also looked for inside all names."""
    named = codes & {word, *catalogue.codes_named(word)}
    if named and len(word) <= _LONGEST_CODE:
        return named
    names = [(code, catalogue.language_name(code)) for code in codes]
    names += [(one.code, name) for one in TREEBANKS for name in (one.id, one.repository)]
    return named | {code for code, name in names if word.casefold() in name.casefold()}


def _models_by_language(store: Store) -> dict[str, list[Values]]:
    models = defaultdict(list)
    for name in store.names():
        try:
            version = store.find(name)
            manifest = version.manifest()
        except StoreError as error:
            log.warning("%s", error)
            continue
        language, words = language_named(manifest.get("language") or name), manifest.get("words")
        if code := language.code if language else manifest.get("language"):
            is_starter = version.is_shipped and isinstance(words, int) and words < STARTER_WORDS
            facts = {key: manifest.get(key) for key in ("name", "version", "words", "licence", "description")}
            models[code].append(facts | {"shipped": version.is_shipped, "starter": is_starter})
    return dict(models)


def _described(treebank: Treebank) -> Values:
    return {
        "id": treebank.id,
        "repository": treebank.repository,
        "words": treebank.words,
        "licence": treebank.terms,
        "commercial_use": treebank.allows_commercial_use,
        "has_text": treebank.has_text,
        "lemmas": treebank.lemmas,
        "features": treebank.features,
        "releases": list(treebank.releases),
        "genres": list(treebank.genres),
    }
