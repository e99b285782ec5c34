"""Find installed fonts for characters that matplotlib's own lacks, such as Chinese."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager, rcParams

_PREFERRED = (
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
    "SimHei",
)


def font_families(text: str) -> list[str]:
    """The user's font, then those that the text needs besides."""
    needed = (_family_with(character) for character in text if not character.isascii())
    return list(dict.fromkeys([*rcParams["font.family"], *filter(None, needed)]))


@contextmanager
def one_warning_for_missing_glyphs() -> Iterator[None]:
    """Replace matplotlib's warning for each character with one that gives the remedy."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph ")
        yield
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph ")]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        logging.getLogger(__name__).warning(
            "Some characters in the picture are drawn as boxes, as no installed font has them. "
            "For Chinese, install Noto Sans CJK."
        )


@cache
def _family_with(character: str) -> str | None:
    for family, file in _installed():
        with suppress(OSError, RuntimeError):  # removed since matplotlib listed it, or damaged
            if font_manager.get_font(file).get_char_index(ord(character)):
                return family
    return None


@cache
def _installed() -> list[tuple[str, str]]:
    """Each family with its upright file, best first."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once and for all, so it misses any that were installed later.
    listed = {font.fname for font in manager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    regular_last = sorted(manager.ttflist, key=lambda font: (font.weight == 400, font.fname))
    files = {
        font.name: font.fname
        for font in regular_last
        if font.style == "normal" and not font.name.startswith("Last Resort")  # all boxes
    }
    families = dict.fromkeys([*(name for name in _PREFERRED if name in files), *sorted(files)])
    return [(family, files[family]) for family in families]
