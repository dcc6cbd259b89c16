"""Self-contained HTML pages, from the templates beside this file."""

import base64
import functools
import io
import warnings
from typing import TYPE_CHECKING, Any

import jinja2

from macropore._version import __version__
from macropore.report.numbers import concentration, moment, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_FONTS = "'Segoe UI', 'Helvetica Neue', Helvetica, Arial, sans-serif"


def render_page(template: str, **values: Any) -> str:
    """Fill a template that extends page.html. All text is escaped."""
    return _environment().get_template(template).render(**values)


def embedded(figure: "Figure") -> str:
    """A figure as the address of an image that holds the image itself."""
    from macropore.report.charts.style import styled

    drawing = io.StringIO()
    with styled(), warnings.catch_warnings():
        # The browser draws the text, so it does not matter which letters matplotlib's font has.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(drawing, format="svg", dpi=110, metadata={"Date": None, "Creator": None})
    svg = drawing.getvalue().replace("'DejaVu Sans'", PAGE_FONTS)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("macropore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # A template is used once, so compiling it is the cost.
    )
    environment.filters.update(number=number, percent=percent, moment=moment, embedded=embedded)
    environment.globals.update(concentration=concentration, version=__version__, fonts=PAGE_FONTS)
    return environment
