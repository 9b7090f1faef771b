"""Names that some markup would take for its own."""

AWKWARD_TEXTS = [
    "<img src=x>",
    "**a** _b_ ~~c~~ `d`",
    "$x$ and $$y$$",
    ":red[x] :small[y]",
    "%{x} <extra>z</extra>",
    "=1+1",
    ":smile: :+1: :material/home: :material_home: :streamlit:",
    "a -> b <- c <-> d -- e >= f <= g ~= h",
    "[a](b) ![c](d) <b>e</b><br>",
    "http://localhost/a www.example.test me@example.test",
    "# 1. > &amp; &#60; \\* a|b",
    "1. first",
    "- item",
    "---",
]
