"""A program that prints the frames of a DLIS file as JSON. `dlis` runs it with the file's path.

dlisio is compiled code, and a damaged file can crash it. So it gets a process of its own, which
imports nothing of wtp and starts quickly.
"""

import json
import sys
from typing import Any

import numpy as np


def _text(value: object) -> str:
    """An attribute as text. dlisio gives bytes for what is not UTF-8, and may give an object."""
    if hasattr(value, "isoformat"):
        value = value.isoformat()
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    return " ".join(value.replace("\0", " ").split()) if isinstance(value, str) else ""


def _cells(values: np.ndarray) -> str:
    """A channel's values, each on a line. What is not finite is left empty."""
    if values.dtype.kind not in "fiu":
        return "\n".join(map(_text, values.tolist()))
    return "\n".join(np.where(np.isfinite(values), values.astype(str), "").tolist())


def _frames(logical_file: Any, position: int, most_cells: int) -> list[dict[str, object]]:
    parameters = [
        [_text(parameter.name), _text(values[0]), _text(parameter.long_name)]
        for parameter in logical_file.parameters
        if len(values := parameter["VALUES"]) == 1
    ]
    created = next((_text(origin.creation_time) for origin in logical_file.origins), "")
    frames: list[dict[str, object]] = []
    for frame in logical_file.frames:
        data = frame.curves(strict=False)
        # The first field counts the rows. Waveforms and images have many values in each row.
        fields = zip(frame.channels, data.dtype.names[1:], strict=True)
        curves = [(channel, data[field]) for channel, field in fields if data[field].ndim == 1]
        if not (curves and len(data)):
            continue
        is_too_large = len(curves) * len(data) > most_cells
        frames.append(
            {
                "label": f"logical file {position}, frame {_text(frame.name)}",
                "created": created,
                "index": _text(frame.index_type),
                "parameters": parameters,
                "rows": len(data),
                "curves": [
                    [_text(channel.name), _text(channel.units), _text(channel.long_name)]
                    for channel, _ in curves
                ],
                "cells": [] if is_too_large else [_cells(values) for _, values in curves],
            }
        )
    return frames


def main(path: str, most_cells: str) -> None:
    from dlisio import common, dlis

    flaws: list[str] = []
    frames = []
    try:
        with dlis.load(path, error_handler=common.ErrorHandler(major=flaws.append)) as files:
            for position, logical_file in enumerate(files, 1):
                frames += _frames(logical_file, position, int(most_cells))
    except Exception as error:  # dlisio has no class of its own for a damaged file.
        json.dump({"error": _text(str(error)) or type(error).__name__}, sys.stdout)
    else:
        json.dump({"frames": frames, "flaws": list(map(_text, flaws[:1]))}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
