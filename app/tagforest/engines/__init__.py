"""The taggers. Each is a folder with `tagger.py` for decoding and `training.py`; `table.py` lists them."""
