"""A self-contained HTML page. Every piece of text is escaped on its way in."""

import base64
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from pathlib import Path

import msgspec
from matplotlib.figure import Figure

from hpcinv import __version__
from hpcinv.config.schema import Run
from hpcinv.parallel.mpi import Ranks
from hpcinv.report.figures.rendering import png_of
from hpcinv.storage.files import replacing, write_file

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: white;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
img { max-width: 100% } figure { margin: 1.5rem 0 }
figcaption, footer { color: #555; font-size: .9rem }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #e3e3e3; text-align: right }
th:first-child, td:first-child { text-align: left }
pre { background: #f5f5f5; padding: 1rem; overflow-x: auto; font-size: .85rem }
.good, .bad { padding: .7rem 1rem; border-left: .4rem solid }
.good { background: #e6f4ee; border-color: #009e73 }
.bad { background: #fdeae2; border-color: #c22; font-weight: 600 }
"""


class Page:
    """Figures are drawn when it is written. Several `ranks` that all make the page share those."""

    def __init__(self, title: str, folder: Path, ranks: Ranks | None = None) -> None:
        self._ranks = ranks or Ranks()
        self._figures: dict[str, tuple[int, Callable[[], Figure]]] = {}  # each after its place
        self._title = escape(title)
        self._folder = folder
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def banner(self, text: str, good: bool) -> None:
        self._parts.append(f'<p class="{"good" if good else "bad"}">{escape(text)}</p>')

    def markup(self, html: str) -> None:
        """Our own, which holds no text of a user's."""
        self._parts.append(html)

    def run_listing(self, run: Run) -> None:
        text = escape(msgspec.json.format(msgspec.json.encode(run)).decode())
        self._parts.append(
            f"<details><summary>The run, with all defaults</summary><pre>{text}</pre></details>"
        )

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        def line(tag: str, cells: Sequence[object]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

        lines = [line("th", header), *(line("td", row) for row in rows)]
        self._parts.append("\n".join(["<table>", *lines, "</table>"]))

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        self._parts.append('<div style="display: flex; gap: 1rem">')
        yield
        self._parts.append("</div>")

    def figure(self, name: str, draw: Callable[[], Figure], caption: str) -> None:
        """Embed a figure, and save it as figures/NAME.png."""
        self._figures[name] = len(self._parts) + 1, draw
        self._parts += ["<figure>", "", f"<figcaption>{escape(caption)}</figcaption></figure>"]

    def write(self, name: str) -> Path:
        images = self._ranks.share([partial(png_of, draw) for _, draw in self._figures.values()])
        return self._ranks.from_first(lambda: self._save(name, images))

    def _save(self, name: str, images: list[bytes]) -> Path:
        for (own, (place, _)), image in zip(self._figures.items(), images, strict=True):
            write_file(self._folder / "figures" / f"{own}.png", image)
            source = "data:image/png;base64," + base64.b64encode(image).decode()
            self._parts[place] = f'<img alt="{escape(own)}" src="{source}">'
        path = self._folder / name
        head = (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>"
        )
        foot = f"<footer><p>hpcinv {__version__}</p></footer></body></html>"
        with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
            file.writelines(f"{part}\n" for part in (head, *self._parts, foot))
        return path
