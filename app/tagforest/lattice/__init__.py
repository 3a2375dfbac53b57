"""The candidate tags of a batch, the stages that narrow them, constraints and calibration."""
