"""The right-to-left four-gram HMM of Spoustová et al. 2007, section 2.1."""
