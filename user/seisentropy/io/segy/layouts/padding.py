"""Bytes after the last whole trace, as tape blocks and some writers leave them."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from seisentropy.io.segy.headers import TRACE_HEADER_BYTES
from seisentropy.io.segy.layouts.layout import Layout
from seisentropy.io.segy.layouts.layout_candidates import SEARCHED_BYTES, read_at

FILLERS = b"\0 @\r\n\x1a\xff"  # @ is EBCDIC's space


def is_padding(file: BinaryIO, layout: Layout) -> bool:
    """Whether what follows the layout's traces is padding, and not a cut trace or traces that the layout has missed."""
    last, end, stated = int(layout.starts[-1]), layout.end_of(-1), layout.fields["samples"]
    rest = read_at(file, end, min(layout.framing.end - end, SEARCHED_BYTES))
    is_blank = end + len(rest) == layout.framing.end and not rest.translate(None, FILLERS)
    # Any bytes can be walked through as traces of varying length, so the intervals must bear the headers out.
    intervals = np.r_[[layout.header["interval"]] * (not layout.framing.is_su), layout.fields["interval"]]
    has_headers = 2 * np.count_nonzero(np.diff(intervals)) < len(intervals) - 1 or not layout.fields["interval"].any()
    if len(intervals) < 2 or not has_headers or not ((stated == layout.lengths % 2**16) | (stated == 0)).all():
        return False
    if is_blank:
        return bool(stated.any() or not layout.framing.is_su)
    # A cut trace starts with a header, which has much in common with the one before.
    following = np.frombuffer(rest[:TRACE_HEADER_BYTES], np.uint8)
    before = np.frombuffer(read_at(file, last, len(following)), np.uint8)
    is_header = 2 * np.sum((following == before) & (before != 0)) >= np.count_nonzero(before) > 0
    return bool(stated.all() and len(rest) < end - last and not is_header)


def without_padding(file: BinaryIO, layout: Layout) -> Layout:
    """Long padding can pass for whole traces, but their headers are blank where the first trace's is not."""
    count = len(layout.starts)
    while count > 1 and layout.fields["samples"][0]:
        start = int(layout.starts[count - 1])
        if read_at(file, start, layout.end_of(count - 1) - start).translate(None, FILLERS):
            break
        count -= 1
    end = layout.end_of(count - 1)
    if end == layout.framing.end:
        return layout
    kept = {name: getattr(layout, name)[:count] for name in ("starts", "header_counts", "lengths")}
    return replace(layout, framing=replace(layout.framing, end=end), padding=layout.framing.end - end, **kept)
