"""Constraint Grammar: rules that only remove readings (Spoustová et al. 2007, section 2.4), in a subset of CG-3."""
