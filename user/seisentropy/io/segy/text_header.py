"""The 40 cards of text at the start of a SEG-Y file."""

import re
import textwrap
from pathlib import Path

CARD, CARDS = 80, 40
ROOM = 74  # after a card's number, and before a line's end that some writers put there
_FREE_CARD = re.compile(r"(C ?\d{0,2})?[ \0]*\r?\n?")
_RADAR = re.compile(r"pico.?sec|\bGPR\b|geo.?radar|penetrating.radar", re.IGNORECASE)
_AT_SEA = re.compile(r"navig|\bnav\b|vessel|air.?gun|streamer|sparker|boomer|chirp", re.IGNORECASE)


def read_text_header(path: Path) -> str:
    """In EBCDIC or ASCII, whichever reads better. It is empty if the file starts with neither, as SU does."""
    with path.open("rb") as file:
        raw = file.read(CARD * CARDS)
    text = raw.decode(_encoding(raw))
    if _plain_characters(text) < 0.8 * (len(text) - text.count("\0")):
        return ""
    text = "".join(character if character.isprintable() else " " for character in text)
    return "\n".join(text[start : start + CARD].rstrip() for start in range(0, len(text), CARD)).strip("\n")


def says_radar(header: str) -> bool:
    """A ship may have found its position by radar, too."""
    return bool(_RADAR.search(header) or ("RADAR" in header.upper() and not _AT_SEA.search(header)))


def write_notes(path: Path, notes: list[str]) -> list[str]:
    """On cards that have no text, below all others if there is room. Returns the lines that did not fit."""
    lines = [line for note in notes for line in textwrap.wrap(note, ROOM)]
    with path.open("r+b") as file:
        raw = file.read(CARD * CARDS)
        encoding = _encoding(raw)
        # The last two cards are kept for the revision and the end.
        is_free = [
            bool(_FREE_CARD.fullmatch(raw[n * CARD : (n + 1) * CARD].decode(encoding))) for n in range(CARDS - 2)
        ]
        free = [number for number, empty in enumerate(is_free) if empty]
        below = [number for number in free if all(is_free[number:])]
        for number, line in zip(below if len(below) >= len(lines) else free[-len(lines) :], lines, strict=False):
            file.seek(number * CARD)
            plain = "".join(c if c.isascii() and c.isprintable() else "?" for c in line)
            file.write(f"C{number + 1:2} {plain:{ROOM}}".encode(encoding))
    return lines[len(free) :]


def _encoding(raw: bytes) -> str:
    """EBCDIC, the standard's, if nothing tells."""
    return max(("cp037", "latin-1"), key=lambda encoding: _plain_characters(raw.decode(encoding)))


def _plain_characters(text: str) -> float:
    """Punctuation counts a little less, since EBCDIC's blank is ASCII's @."""
    return sum(1 if c.isalnum() or c == " " else 0.85 for c in text if c.isascii() and c.isprintable())
