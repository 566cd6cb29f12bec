"""Repetitions -> mean -> Gaussian sub-phases -> threshold."""
