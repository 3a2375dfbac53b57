"""Bounds on input. They lie far above real files, and keep a damaged or hostile one from using up the machine."""

LINE_CHARACTERS = 1 << 28
DOCUMENT_CHARACTERS = 1 << 26  # of a record or a page; plain text is streamed, and has no limit
MARKDOWN_CHARACTERS = 1 << 23  # its parser is far slower than the others
MARKDOWN_DEPTH = 100
FOLDER_DEPTH = 100
# An archive may unpack to this many bytes, plus so many times its own size.
ARCHIVE_BYTES = 1 << 28
ARCHIVE_EXPANSION = 100
