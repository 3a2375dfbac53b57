"""Taggers and a grammar together (Spoustová et al. 2007, section 3). Each combination is a list of stages."""
