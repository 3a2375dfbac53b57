"""Finding our model for a name that one of UDPipe's clients gives."""

import re
from collections.abc import Iterator

from tagforest.pipeline.model import Model
from tagforest.schema.state import Values
from tagforest.service.loaded_models import LoadedModels
from tagforest.text.languages import Language, language_named, model_codes

_RELEASE = re.compile(r"-ud(-.*)?$")
_LONGEST_NAME, _LONGEST_CODE = 100, 3


def find_model(models: LoadedModels, name: str | None) -> Model:
    """A model that has the name wins, even if it is damaged. Then comes one for the language that is named."""
    if not name or "@" in name or name in models.manifests() or models.refused(name):
        return models.get(name or None)
    return models.get(next(_for_language(models.manifests(), name), name))


def _for_language(manifests: dict[str, Values], name: str) -> Iterator[str]:
    stated = [(manifest.get("language") or "", model) for model, manifest in manifests.items()]
    if language := language_of(name):
        usual = {"no": model_codes("no")[0]}  # UD files Bokmål under Norwegian, so either stands in for the other
        for code in (language.code, *(code for pair in usual.items() if language.code in pair for code in pair)):
            if code in manifests:
                yield code
            yield from (model for own, model in stated if language_named(own) == language_named(code))
    yield from (model for own, model in stated if own == name)


def language_of(name: str) -> Language | None:
    """Read names such as `eng`, `english`, `en_ewt` and `ancient_greek-proiel-ud-2.15-241121`.

    A code with a hyphen, as in `en-legal`, is none of UDPipe's. It is more likely a model that is missing.
    """
    stem = _RELEASE.sub("", name[:_LONGEST_NAME].lower())
    parts, code = stem.split("-"), stem.partition("_")[0]
    prefixes = ("-".join(parts[:end]) for end in range(len(parts) - 1, 0, -1))
    words = [stem, *(prefix for prefix in prefixes if len(prefix) > _LONGEST_CODE)]
    if len(code) <= _LONGEST_CODE:
        words.append(code)
    return next(filter(None, map(language_named, words)), None)
