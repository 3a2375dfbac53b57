"""What depends on Python's own readers of tar and HTML. `make test-newest` runs this on the newest Python too."""

import io
import tarfile

import pytest

from tagforest.errors import InputError
from tagforest.text.formats.pages import read_html
from tagforest.text.members import members
from tagforest.text.source import Source


def archive():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.USTAR_FORMAT) as packing:
        for name in "abc":
            entry = tarfile.TarInfo(name)
            entry.size = 5
            packing.addfile(entry, io.BytesIO(b"Words"))
    return buffer.getvalue()


def test_a_sound_archive_is_read_whole():
    assert [(member.relative, member.stream.read()) for member in members(io.BytesIO(archive()))][2] == ("c", b"Words")


@pytest.mark.parametrize(
    "damaged", [archive()[:1024] + header + archive()[1536:] for header in (b"x" * 512, bytes(512))]
)
def test_a_damaged_header_does_not_end_an_archive(damaged):
    with pytest.raises(InputError, match="damaged"):
        list(members(io.BytesIO(damaged)))


@pytest.mark.parametrize("tag", ["iframe", "noframes", "noembed"])
def test_markup_inside_a_frame_is_not_text(tag):
    assert read_html(Source(io.BytesIO(f"<{tag}><p>Some <b>words</b></p></{tag}>".encode()))) == "Some words"
