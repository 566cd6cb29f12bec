"""`Subject` under this package's name: a lazy stub can only export from within its package."""

from acts_imu.model.subject import Subject

__all__ = ["Subject"]
