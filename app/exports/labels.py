"""Users' names in pictures."""

from functools import cache

from app.exports.wording import shortened


def drawable(name: str | None, fallback: str, longest: int) -> str:
    """The name, cut short; or the fallback, if the font would draw boxes for it."""
    if not name or not name.strip() or not all(ord(char) in _glyphs() for char in name):
        return fallback
    return shortened(name, longest)


@cache
def _glyphs() -> frozenset[int]:
    from matplotlib import font_manager

    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())
