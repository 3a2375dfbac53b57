"""The feature-based tagger of Spoustová et al. 2007, section 2.3: a log-linear model for each attribute."""
