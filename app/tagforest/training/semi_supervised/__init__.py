"""Semi-supervised training (Spoustová et al. 2009, section 5): a slow, strong teacher labels raw text."""
