"""The corpus that each shipped model was trained on."""

SHIPPED = {"en": "en_ewt", "de": "de_gsd", "cs": "cs_mix", "el": "el_gud"}
