import argparse
import os
import tempfile
from pathlib import Path

for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"):
    os.environ[_threads] = "1"  # one core for everybody; set before numpy loads


def main() -> None:
    from benchmarks import (
        adapting,
        batch,
        detection,
        documents,
        durability,
        everyday,
        forest,
        hybrid,
        languages,
        large_corpus,
        library,
        operations,
        phrases,
        prose,
        quality,
        search,
        sentence_ends,
        service,
        splitting,
        teaching,
        tree_hmm,
        words,
    )
    from benchmarks.workbench import Workbench

    suites = {
        "peers": library.peers,
        "prose": prose.beside_peers,
        "start": prose.first_result,
        "corpora": library.corpora,
        "lexicons": library.lexicons,
        "words": words.word_lists,
        "treebanks": languages.other_treebanks,
        "everyday": everyday.content_words,
        "auto": detection.beside_lingua,
        "spacy": languages.beside_spacy,
        "large": large_corpus.memory,
        "hmm": tree_hmm.contexts,
        "adapting": adapting.beside_training_anew,
        "search": search.terms,
        "phrases": phrases.beside_trees,
        "refined": tree_hmm.refined_tagset,
        "departures": tree_hmm.departures,
        "schemes": forest.schemes,
        "analyser": hybrid.analyser,
        "hybrid": hybrid.tables,
        "ensemble": hybrid.best_combination,
        "rules": hybrid.rules,
        "teaching": teaching.by_the_ensemble,
        "fresh": teaching.fresh_chunks,
        "chunks": teaching.chunks,
        "neural": teaching.by_an_encoder,
        "inspection": quality.inspection,
        "text": quality.raw_text,
        "tokenizers": splitting.train_udpipe,
        "splitting": splitting.treebanks,
        "news": sentence_ends.news,
        "http": service.over_http,
        "shipped": service.shipped,
        "streaming": service.streaming,
        "documents": documents.memory,
        "swaps": operations.swaps,
        "overload": operations.overload,
        "unknown": operations.unknown_words,
        "kills": durability.kills,
        "mutations": durability.mutations,
        "batch": batch.scaling,
    }
    listing = "\n".join(f"  {name:12}{suite.__doc__}" for name, suite in suites.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", epilog=f"suites:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suites", nargs="*", help="default: all")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep trained models here, and reuse them")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"unknown suite {min(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Workbench(arguments.keep or Path(folder))
        for name in arguments.suites or suites:
            suites[name](bench)


if __name__ == "__main__":
    main()
