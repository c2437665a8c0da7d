"""The 40 cards of text at the start of a SEG-Y file."""

from pathlib import Path

CARD, CARDS = 80, 40


def read_text_header(path: Path) -> str:
    """In EBCDIC or ASCII, whichever reads better. It is empty if the file starts with neither, as SU does."""
    with path.open("rb") as file:
        raw = file.read(CARD * CARDS)
    text = max((raw.decode(encoding) for encoding in ("latin-1", "cp037")), key=_plain_characters)
    if _plain_characters(text) < 0.8 * (len(text) - text.count("\0")):
        return ""
    text = "".join(character if character.isprintable() else " " for character in text)
    return "\n".join(text[start : start + CARD].rstrip() for start in range(0, len(text), CARD)).strip("\n")


def _plain_characters(text: str) -> float:
    """Punctuation counts a little less, since EBCDIC's blank is ASCII's @."""
    return sum(1 if c.isalnum() or c == " " else 0.85 for c in text if c.isascii() and c.isprintable())
