"""Reading words that were typed without their accents."""
