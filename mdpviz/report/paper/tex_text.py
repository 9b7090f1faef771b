"""Words in a LaTeX document, with users' names kept literal. It needs no font encoding or package."""

import re
import unicodedata
from html import unescape

_ESCAPED = {sign: rf"\{sign}" for sign in "#%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "$": r"{\char36}",
    '"': r"\texttt{\char34}",
    # These would join their neighbours in dashes and quotation marks, or end an option.
    **{sign: f"{{{sign}}}" for sign in "[]"},
    **{sign: f"{sign}{{}}" for sign in "-'"},
    "`": "{}`{}",
    "–": "--{}",
    "—": "---{}",
    "…": r"\dots{}",
    "“": "``{}",
    "”": "''{}",
    "‘": "{}`{}",
    "’": "'{}",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "\u200b": "",
}
_LETTERS = dict(zip("ßæÆøØœŒłŁ", ["ss", "ae", "AE", "o", "O", "oe", "OE", "l", "L"], strict=True))
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SIGNS = "ge le ne approx cdot times pm to leftarrow uparrow downarrow infty surd times mu"
_MATHEMATICS = (
    {sign: sign for sign in "<>|"}
    | {"−": "-", "°": r"^\circ"}
    | {sign: f"{{}}^{digit}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {sign: f"{{}}_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {k: rf"\{v}" for k, v in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)}
    | {k: rf"\{v}" for k, v in zip("≥≤≠≈·×±→←↑↓∞✓✕µ", _SIGNS.split(), strict=True)}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _sign(sign: str) -> str:
    if sign in _ESCAPED:
        return _ESCAPED[sign]
    if sign in _MATHEMATICS:
        return rf"\ensuremath{{{_MATHEMATICS[sign]}}}"
    if sign in _LETTERS:
        return rf"\{_LETTERS[sign]}{{}}"
    if sign.isspace() or not sign.isprintable():
        return " "
    letter, *accents = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        dotless = r"\i" if letter == "i" else letter
        return rf"{{\{_ACCENTS[accents[0]]}{{{dotless}}}}}"
    return sign


def literal(words: str) -> str:
    """What is left outside ASCII is a script that pdfLaTeX has no font for."""
    return "".join(map(_sign, unicodedata.normalize("NFC", words)))


def from_plotly(text: object) -> str:
    """Plotly's tags are ours, since `plain` has made entities of the signs in a user's names."""
    lines = (unescape(re.sub("<[^>]*>", "", own)) for own in str(text).split("<br>"))
    return r"\\".join(f"{{{literal(own)}}}" if own.startswith("*") else literal(own) for own in lines)
