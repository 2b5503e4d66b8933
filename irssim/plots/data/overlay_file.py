"""Read someone's points from a CSV file with the columns curve, x and y."""

import math
import re
from pathlib import Path

from irssim.errors import InputError
from irssim.notes import note
from irssim.tables import read_table

Points = dict[str, list[tuple[float, float]]]  # by curve


def read_points(path: Path) -> Points:
    """Without a column `curve`, the points are one curve, named after the file."""
    table = read_table(path, lambda header: {"x", "y"} <= set(_bare(header)), "`curve,x,y`")
    header = _bare(table.header)
    if any(header.count(name) > 1 for name in ("curve", "x", "y")):
        raise InputError(f"{path}, line {table.line}: a column is there twice. Keep one.")
    points: Points = {}
    skipped = []
    for line, (x, y) in table.numbers([header.index(name) for name in "xy"]):
        # A spreadsheet's merged cells name a curve on its first row only.
        name = dict(zip(header, table.rows[line], strict=True)).get("curve", "")
        name = re.sub(r"[\s\x00-\x1f]+", " ", name).strip() or next(reversed(points), path.stem)
        points.setdefault(name, [])
        if math.isnan(x) or not math.isfinite(y):
            skipped.append(line)
        else:
            points[name].append((x, y))
    if not any(points.values()):
        raise InputError(f"{path}: there are no points under the header. Add some.")
    if skipped:
        note(
            f"{path}: {len(skipped)} rows lack x or y, and are left out. The first is line "
            f"{skipped[0]}."
        )
    return {name: curve for name, curve in points.items() if curve}


def _bare(header: list[str]) -> list[str]:
    """Without their units."""
    return [re.sub(r"\s*[(\[].*", "", name) for name in header]
