"""Finding a text's language, beside lingua. No profile has seen the texts, which are each file's last tenth."""

import random
import runpy
import time
from collections.abc import Callable, Sequence
from statistics import mean

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.text.prose import unspaced_words_in

SIX = ("en", "de", "fr", "es", "it", "pt")
_SAMPLE = 100
_LINGUA_SURE = 0.5

Texts = dict[str, list[str]]
Guess = tuple[str | None, bool]  # a language, and whether it is sure and has a model
Guesser = Callable[[str], Guess]


def _words(text: str) -> float:
    return max(len(text.split()), unspaced_words_in(text))


def _held_out() -> tuple[Texts, Texts, Texts]:
    """Return the known languages' sentences of six words or more, the lacking ones', and short texts of the known."""
    recipe, draw = runpy.run_path(str(data.RECIPES / "make_profiles.py")), random.Random(0)
    known, lacking, short = {}, {}, {}

    def sample(lines: list[str]) -> list[str]:
        return draw.sample(lines, min(len(lines), _SAMPLE))

    for language in recipe["read_languages"]():
        code, files = language["code"], recipe["lines_of"](language["files"], "test")
        everyday = [line for name in files if "tatoeba" in name or "commonvoice" in name for line in files[name]]
        news = [line for name in files if "ntrex" in name or "/" in language["files"] for line in files[name]]
        long = [line for lines in (news, everyday) for line in sample([own for own in lines if _words(own) >= 6])]
        if code in SHIPPED_NAMES:
            known[code], short[code] = long, sample([line for line in everyday if 2 <= _words(line) <= 5])
        elif code != "sr-Cyrl":
            lacking[code] = long
    return known, lacking, {code: lines for code, lines in short.items() if lines}


def _ours(languages: Sequence[str] | None) -> Guesser:
    auto = tagforest.load("auto", "no-such-store", languages=languages)
    return lambda text: ((found := auto.detect(text)).language, not found.unsure)


def _lingua(languages: Sequence[str] | None) -> Guesser:
    from lingua import IsoCode639_1, LanguageDetectorBuilder

    codes = [IsoCode639_1.from_str(code) for code in languages or ()]
    builder = (
        LanguageDetectorBuilder.from_iso_codes_639_1(*codes) if codes else LanguageDetectorBuilder.from_all_languages()
    )
    detector = builder.build()

    def guess(text: str) -> Guess:
        best = detector.compute_language_confidence_values(text)[0]
        code = best.language.iso_code_639_1.name.lower()
        return code, best.value >= _LINGUA_SURE and code in SHIPPED_NAMES

    return guess


def _share(texts: Texts, counts: Callable[[str, str], bool]) -> float:
    return 100 * mean(mean(counts(code, text) for text in own) for code, own in texts.items())


def beside_lingua(bench: Workbench) -> None:
    """The model `auto` on sentences and on short texts, also in languages that have no model."""
    known, lacking, short = _held_out()

    def column(build: Callable[[Sequence[str] | None], Guesser]) -> list[float]:
        guess, among_six = build(None), build(SIX)
        shares = [
            _share(lacking, lambda _, text: not guess(text)[1]),
            _share(known, lambda code, text: guess(text) == (code, True)),
            _share({code: short[code] for code in SIX}, lambda code, text: among_six(text)[0] == code),
            _share(short, lambda code, text: guess(text)[0] == code),
            _share(short, lambda code, text: (found := guess(text))[1] and found[0] != code),
        ]
        start = time.process_time()
        count = len(list(map(guess, known["de"])))
        return [*shares, 1e6 * (time.process_time() - start) / count]

    titles = [
        "Sentences in a language with no model: unsure",
        "Sentences in a language with one: right and sure",
        "Two to five words, among six languages: right",
        "Two to five words, among all: right",
        "Two to five words, among all: sure, but wrong",
        "A German sentence, µs",
    ]
    print_table(
        "Finding the language", ("", "tagforest", "lingua"), zip(titles, column(_ours), column(_lingua), strict=True)
    )
