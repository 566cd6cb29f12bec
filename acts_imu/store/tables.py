"""Result tables on disk."""

from __future__ import annotations

from typing import TYPE_CHECKING

from acts_imu.store.files import PathLike, replacing

if TYPE_CHECKING:
    import pandas as pd


def table_text(table: pd.DataFrame) -> str:
    return table.to_csv(sep="\t", index=False, lineterminator="\n", na_rep="n/a")


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    with replacing(path) as temporary:
        temporary.write_text(table_text(table), encoding="utf-8", newline="")


def read_table(path: PathLike) -> pd.DataFrame:
    import pandas as pd

    return pd.read_csv(path, sep=None, engine="python")
