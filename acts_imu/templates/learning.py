"""Improving a template with what is known to be, or not to be, its task."""

from __future__ import annotations

from acts_imu.model.recording import Recording
from acts_imu.model.template import Template


def with_background(template: Template, recording: Recording) -> Template:
    raise NotImplementedError
