"""The trigram baseline, after Brants (2000): deleted interpolation, suffix guessing, capitalisation."""
