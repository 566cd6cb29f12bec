"""Filters, resampling, resultants and rest, on arrays."""
