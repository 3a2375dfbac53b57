"""One teacher for all languages: a frozen encoder, and a small head that learns from many treebanks at once."""
