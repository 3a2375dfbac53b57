"""The suite on what a word list gives."""

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench

CORPORA = ("en_ewt", "el_gdt", "cs_mix", "de_gsd", "ru_taiga", "tr_imst")


def word_lists(bench: Workbench) -> None:
    """Tags and lemmas with a word list, and the gain over training without one."""

    def row(corpus: str) -> tuple[object, ...]:
        plain, listed = (bench.ours(corpus, words=words) for words in (False, True))
        before, after = (tagforest.evaluate(data.split(corpus, "test"), built.model()) for built in (plain, listed))
        return (
            corpus,
            *(f"{after[key]:.2f} ({after[key] - before[key]:+.2f})" for key in ("tags", "lemmas")),
            listed.size,
        )

    print_table("With a word list", ("", "Whole tags", "Lemmas", "File, MB"), map(row, CORPORA))
