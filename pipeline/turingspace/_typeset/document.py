"""A text with formulas, which becomes a LaTeX file, or a part of a page of the report."""

import html
import itertools
import re
from dataclasses import dataclass, field
from typing import Any

from turingspace._typeset.letters import as_text

# A block is a list that JSON can hold. Its first entry is its kind:
#   ["heading", level, parts], ["paragraph", parts], ["theorem", verdict, name, parts], ["display", rows] or
#   ["break"].
# A part is ["text", plain text] or ["math", LaTeX]. A row is LaTeX for the left and the right of an alignment.
Block = list[Any]
Row = tuple[str, str]

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper, margin=25mm]{geometry}
\usepackage{amsmath, amsthm}
\allowdisplaybreaks
\setlength{\emergencystretch}{4em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\newtheorem{proved}{Theorem}
\newtheorem{refuted}[proved]{False claim}
\newtheorem{open}[proved]{Open claim}
"""


class Quoted(str):
    """A user's text, in which a dollar sign is a dollar sign."""


@dataclass
class Text:
    blocks: list[Block] = field(default_factory=list)

    def heading(self, level: int, *pieces: str) -> None:
        self.blocks.append(["heading", level, _parts(pieces)])

    def say(self, *pieces: str) -> None:
        """Add sentences to the paragraph that is open. Formulas stand between dollar signs."""
        if any(pieces) and self.blocks and self.blocks[-1][0] == "paragraph":
            self.blocks[-1][1] += _parts((" ", *pieces))
        elif any(pieces):
            self.blocks.append(["paragraph", _parts(pieces)])

    def new_paragraph(self) -> None:
        self.blocks.append(["break"])

    def state(self, verdict: str, name: str, *pieces: str) -> None:
        self.blocks.append(["theorem", verdict, name, _parts(pieces)])

    def display(self, rows: list[Row]) -> None:
        if rows:
            self.blocks.append(["display", rows])

    def go_on(self, other: "Text") -> None:
        """Add a text whose first sentences belong to the paragraph that is open."""
        blocks = list(itertools.dropwhile(lambda block: block[0] == "break", other.blocks))
        if blocks and self.blocks and blocks[0][0] == self.blocks[-1][0] == "paragraph":
            self.blocks[-1][1] += [["text", " "], *blocks.pop(0)[1]]
        self.blocks += [*blocks, ["break"]]

    def add(self, other: "Text") -> None:
        self.blocks += [["break"], *other.blocks, ["break"]]


def _parts(pieces: tuple[str, ...]) -> list[list[str]]:
    parts = []
    for piece in pieces:
        texts = [piece] if isinstance(piece, Quoted) else piece.split("$")
        parts += [["math" if index % 2 else "text", str(text)] for index, text in enumerate(texts) if text]
    return parts


def listed(items: list[str], last: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {last} {items[-1]}"


def as_latex(text: Text) -> str:
    lines, previous = [_PREAMBLE, r"\begin{document}"], ""
    for block in text.blocks:
        # An empty line would start a new paragraph, and a display stands within one.
        continues = block[0] == "display" or (previous == "display" and block[0] == "paragraph")
        if block[0] != "break":
            lines += [_block(block)] if continues else ["", _block(block)]
        previous = block[0]
    return "\n".join([*lines, "", r"\end{document}", ""])


def _block(block: Block) -> str:
    match block:
        case ["heading", level, parts]:
            command = ("section*", "subsection*", "subsubsection*")[level - 1]
            return rf"\{command}{{\raggedright {_inline(parts)}}}"
        case ["theorem", verdict, name, parts]:
            return f"\\begin{{{verdict}}}[{{{as_text(name)}}}]\n{_inline(parts)}\n\\end{{{verdict}}}"
        case ["display", rows]:
            return (
                "\\begin{align*}\n" + " \\\\\n".join(f"  {left} &{right}" for left, right in rows) + "\n\\end{align*}"
            )
    return _inline(block[1])


def _inline(parts: list[list[str]]) -> str:
    # The dots keep the spaces at the ends of a text.
    return " ".join(
        "".join(f"${text}$" if kind == "math" else as_text(f".{text}.")[1:-1] for kind, text in parts).split()
    )


def as_html(text: Text) -> str:
    """Formulas become MathML, which a browser sets with no script. The headings are one level below a page's title."""
    return "\n".join(_block_in_html(block) for block in text.blocks if block[0] != "break")


def _block_in_html(block: Block) -> str:
    match block:
        case ["heading", level, parts]:
            return f"<h{level + 1}>{_inline_in_html(parts)}</h{level + 1}>"
        case ["theorem", verdict, name, parts]:
            heading = f"<b>{html.escape(name)}.</b> ({html.escape(verdict)})"
            return f'<p class="statement">{heading} <em>{_inline_in_html(parts)}</em></p>'
        case ["display", rows]:
            cells = (
                f'<tr><td align="right">{as_mathml(left, True)}</td><td align="left">{as_mathml(right, True)}</td></tr>'
                for left, right in rows
            )
            return f'<div class="wide"><table class="formulas">{"".join(cells)}</table></div>'
    return f"<p>{_inline_in_html(block[1])}</p>"


def _inline_in_html(parts: list[list[str]]) -> str:
    return "".join(as_mathml(text) if kind == "math" else html.escape(text) for kind, text in parts)


def as_mathml(latex: str, is_displayed: bool = False) -> str:
    from latex2mathml.converter import convert  # It reads a large table, which only a page needs.

    if not latex:
        return ""
    latex = re.sub(r"\\\\\[[0-9.]+ex\]", r"\\\\", latex)  # A browser spaces the rows of a matrix by itself.
    return str(convert(latex)).replace(' display="inline"', ' displaystyle="true"' if is_displayed else "", 1)
