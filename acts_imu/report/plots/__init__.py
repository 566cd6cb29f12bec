"""Figures. Each function returns a matplotlib `Figure` and leaves pyplot alone."""

from acts_imu.report.plots.templates import save_building

__all__ = ["save_building"]
