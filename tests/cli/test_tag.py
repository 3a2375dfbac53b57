"""The `tag` command as a filter, and with TreeTagger's formats."""

import json
import select
import subprocess
import sys

import pytest


def test_treetagger_input_and_output(run, store):
    text = '<doc id="1">\n<s>\nLa\n<b>\nmirna\tVFIN x\tADJA\n</b>\n<\n.\n</s>\n</doc>\n'
    lines = run(
        "tag", "-m", "tnt", "--store", store, "--input", "treetagger", "--output", "treetagger", stdin=text
    ).stdout
    assert [line.split("\t")[0] for line in lines.splitlines()] == [line.split("\t")[0] for line in text.splitlines()]
    assert lines.splitlines()[2] == "La\tART\tro" and lines.splitlines()[4].split("\t")[1] in ("VFIN", "ADJA")
    assert (
        run("tag", "-m", "tnt", "--store", store, "--output", "rftagger", stdin="su\n.\n").stdout
        == "su\tADP\n.\tPUNCT\n\n"
    )


@pytest.mark.parametrize("sent", [b"La\nmirna\n\n", b'["La", "mirna"]\n', b"La mirna\n\n"])
def test_a_filter_answers_each_sentence_as_it_arrives(store, sent):
    command = [sys.executable, "-m", "tagforest", "tag", "-m", "tnt", "--store", store, "--output", "rftagger"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for _ in range(3):
            process.stdin.write(sent)
            assert select.select([process.stdout], [], [], 120)[0]
            assert [process.stdout.readline()[:2] for _ in range(3)] == [b"La", b"mi", b"\n"]


@pytest.mark.parametrize(
    ("header", "row"), [(b"", b'{"id": %d, "text": "La mirna"}\n'), (b"id,review\n", b"%d,La mirna kolvet.\n")]
)
def test_a_filter_answers_each_document_with_a_whole_line(store, header, row):
    command = [sys.executable, "-m", "tagforest", "tag", "-m", "tnt", "--store", store, "--output", "jsonl"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for number in range(1, 4):
            process.stdin.write(header * (number == 1) + row % number)
            assert select.select([process.stdout], [], [], 60)[0]
            answer = process.stdout.read(1 << 16)
            assert answer.endswith(b"\n") and int(json.loads(answer)["id"]) == number


def test_the_output_file_appears_whole_or_not_at_all(run, store, write, tmp_path):
    options, out = ("-m", "tnt", "--store", store, "--output-file", "out"), write("old", "out")
    assert "line 3" in run("tag", *options, stdin='["La"]\n["La"]\n[1]\n').stderr
    assert (out.read_text(), [path.name for path in tmp_path.iterdir()]) == ("old", ["out"])
    assert run("tag", write("La\nmirna\n", "out"), *options).stdout == ""
    assert out.read_text().startswith("# sent_id = 1\n# text = La mirna\n")
    assert "cannot write" in run("tag", *options[:-1], "absent/out").stderr
