"""The numbers and figures of each part of the page."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from acts_imu.metrics.arms import has_both, unaffected_and_affected
from acts_imu.metrics.catalogue import describe
from acts_imu.report import executions
from acts_imu.report.clock import DAY_S
from acts_imu.report.contents import Contents
from acts_imu.report.methods import listed
from acts_imu.report.plots import arms, measures, style, templates, time
from acts_imu.templates.building import ENOUGH, TRUSTED_LIKENESS

Section = dict[str, Any]


def image(figure: Figure) -> str:
    """As an image, a figure can neither run a script nor clash with another's identifiers."""
    return f"data:image/svg+xml;base64,{base64.b64encode(style.as_svg(figure).encode()).decode()}"


def overview(contents: Contents) -> Section:
    counted, coverage = contents.counted, contents.coverage
    tasks = []
    for name, colour in contents.colours.items():
        durations = counted["duration"][counted["trial_type"] == name]
        tasks.append(
            {"name": name, "colour": colour, "count": len(durations), "usual": durations.median()}
        )
    return {
        "tasks": tasks,
        "total": len(counted),
        "doubtful": _doubtful(contents),
        "near_misses": int(executions.near_misses(contents.events).sum()),
        "worn_s": coverage.total_worn_s,
        "days": _days(contents) if coverage.clock.spans_days else [],
        "figure": len(counted) and image(time.counts_figure(counted, coverage, contents.colours)),
    }


def _doubtful(contents: Contents) -> str:
    """The tasks that were searched for with a template that `build_template` warned of."""
    if not contents.settings and executions.numbers(contents.events, "score").isna().all():
        return ""
    return listed(
        name
        for name in contents.colours
        if (template := contents.templates.get(name))
        and (len(template.repetitions) < ENOUGH or np.median(template.likeness) < TRUSTED_LIKENESS)
    )


def _days(contents: Contents) -> list[Section]:
    clock = contents.coverage.clock
    wall_s, borders_s = clock.borders_s(DAY_S)
    counts = [time.counts_between(contents.counted, task, borders_s) for task in contents.colours]
    return [
        {"name": clock.day(wall_s[day]), "worn_s": worn_s, "counts": [c[day] for c in counts]}
        for day, worn_s in enumerate(contents.coverage.worn_s(borders_s))
    ]


def quality(contents: Contents) -> Section | None:
    table = executions.measured(contents.counted)
    if table.empty:
        return None
    columns = executions.headlines(table)
    rows = [
        {
            "name": task,
            "count": len(own),
            "cells": [executions.numbers(own, c).quantile([0.5, 0.25, 0.75]) for c in columns],
        }
        for task, own in table.groupby("trial_type")
    ]
    figure = measures.quality_figure(table, columns, contents.colours)
    return {"columns": columns, "rows": rows, "figure": image(figure)}


def left_and_right(contents: Contents) -> Section | None:
    if (usage := contents.usage) is None:
        return None
    summary = usage.summary.set_index("measure")["value"]
    use_h = summary[summary.index.str.endswith("_use_h")].dropna()
    use_s = {name.removesuffix("_use_h"): 3600 * hours for name, hours in use_h.items()}
    sides = contents.counted.reindex(columns=["trial_type", "active_side"]).dropna()
    by_task = pd.crosstab(sides["trial_type"], sides["active_side"])
    by_task = by_task.reindex(columns=["left", "both", "right"], fill_value=0)
    affected = contents.given.affected
    return {
        "both": has_both(use_s),
        "use_s": use_s,
        "ratio": summary.get("use_ratio", np.nan),
        "ratio_of": unaffected_and_affected(affected)[::-1],
        "affected": affected,
        "by_task": dict(zip(by_task.index, by_task.to_numpy().tolist())),
        "histograms": arms.histograms(usage) and image(arms.plot_arms(usage)),
        "workspace": contents.visits and image(arms.workspace_figure(contents.visits)),
    }


def change(contents: Contents) -> Section | None:
    if (table := contents.change) is None:
        return None
    main = measures.main_changes(table)
    others = table.drop(main.index).dropna(subset="change")
    return {
        "main": _changes(main),
        "others": _changes(others),
        "figure": len(main) and image(measures.plot_change(table)),
    }


def _changes(table: pd.DataFrame) -> list[Section]:
    return [
        row | {"change": "" if pd.isna(row["change"]) else row["change"], "unit": measure.unit}
        for row in table.to_dict("records")
        if (measure := describe(row["measure"]))
    ]


def template_tiles(contents: Contents) -> list[Section]:
    return [
        {"template": template, "figure": image(templates.template_tile(template, colour))}
        for name, colour in contents.colours.items()
        if (template := contents.templates.get(name))
    ]
