"""Which code page a text that is not Unicode is in. It is always a guess, which the user can overrule."""

import codecs
import re
from contextlib import suppress
from itertools import islice

from solver.errors import InputError
from solver.numbers import quoted

WESTERN = "windows-1252"
CODE_PAGES = {
    WESTERN: "Windows-1252 (Western)",
    "mac-roman": "Mac Roman (Western)",
    "cp850": "DOS 850 (Western)",
    "windows-1250": "Windows-1250 (Central European)",
    "windows-1257": "Windows-1257 (Baltic)",
    "windows-1254": "Windows-1254 (Turkish)",
    "windows-1251": "Windows-1251 (Cyrillic)",
    "koi8-r": "KOI8-R (Cyrillic)",
    "cp866": "DOS 866 (Cyrillic)",
    "windows-1253": "Windows-1253 (Greek)",
    "windows-1255": "Windows-1255 (Hebrew)",
    "windows-1256": "Windows-1256 (Arabic)",
    "cp874": "Windows-874 (Thai)",
    "gb18030": "GB 18030 (Simplified Chinese)",
    "cp950": "Big5 (Traditional Chinese)",
    "cp932": "Shift JIS (Japanese)",
    "euc-jp": "EUC-JP (Japanese)",
    "cp949": "EUC-KR (Korean)",
}
# In the order in which they are preferred. Each has the bytes of its everyday letters.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "euc-jp": rb"[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
    "windows-1251": rb"[\xc0-\xff\xa5\xa8\xaa\xaf\xb2-\xb4\xb8-\xba\xbf]",
    "koi8-r": rb"[\xc0-\xff\xa3\xb3]",
    "cp866": rb"[\x80-\xaf\xe0-\xf1]",
    "windows-1253": rb"[\xa2\xb8-\xfe]",
}
_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+(?:[\x80-\xff][\x40-\x7e]*+)++")
_SIGNS = "€£¥¢°±²³¹µ·×§©®™ªº«»‘’‚“”„–—…•½¼¾¿¡‰\xa0"
_ACCENTS_BY_LANGUAGE = ("äöüß", "åäöæø", "àçéèêù", "áéíóúñ")
_WORDS_SAMPLED, _LONGEST_WORD = 2_000, 400


def checked_encoding(name: str) -> str:
    with suppress(LookupError, ValueError, TypeError):
        # Python also has codecs that are no character sets.
        if not re.search("escape|idna|punycode", codecs.lookup(name).name) and "a".encode(name):
            return name
    raise InputError(f"The encoding {quoted(name)} is not known. Try utf-8, {', '.join(CODE_PAGES)}.")


def guess_code_page(data: bytes) -> str:
    """Windows-1252 wherever that gives Western words, since a few names are too little for statistics."""
    words = _words(data)
    # UTF-8 with a stray byte is better refused at its line than garbled throughout.
    if 2 * sum(word.decode(errors="ignore").encode() == word for word in words) > len(words):
        return "utf-8"
    if 2 * sum(map(_looks_western, words)) >= len(words):
        return WESTERN
    from charset_normalizer import from_bytes

    # Digits and English headers would drown the few words that tell.
    sample = b" ".join(words)
    shares = {page: _everyday_share(sample, page) for page in _EVERYDAY}
    # These two have the same letters in another order, so only the letters' frequencies tell them apart.
    del shares[min(("koi8-r", "windows-1251"), key=lambda page: _frequent_cyrillic(sample, page))]
    likely = [page for page, share in shares.items() if share >= max(0.7, max(shares.values()) - 0.05)]
    # The library passes no judgement on a few letters.
    sample = b" ".join([sample] * (1 + 200 // len(sample)))
    scores = {}
    for page in likely:
        if match := from_bytes(sample, cp_isolation=[page], threshold=1, enable_fallback=False).best():
            scores[page] = round(match.chaos, 1)
    return min(scores, key=scores.__getitem__, default=WESTERN)


def readings(data: bytes) -> dict[str, str]:
    """For each code page that can decode the file's words, the first few of them and its name."""
    sample, found = b", ".join(_words(data)), {}
    for page, title in CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            found[page] = f"{sample.decode(page)[:16].strip(', ')} · {title}"
    return found


def _words(data: bytes) -> list[bytes]:
    """Those that are not plain ASCII."""
    found = (word[0] for word in islice(_WORD.finditer(data), _WORDS_SAMPLED))
    return list(dict.fromkeys(word for word in found if len(word) <= _LONGEST_WORD))


def _looks_western(word: bytes) -> bool:
    """Accents stand among plain letters, or alone; other alphabets give unbroken runs and odd signs."""
    text = word.decode(WESTERN, "replace")
    accents = [letter for letter in text if not letter.isascii() and letter not in _SIGNS]
    if not all(letter.isalpha() and letter not in "ƒˆ" for letter in accents):
        return False
    if re.search("[A-Za-z]", text):
        return not re.search(r"[^\x00-\x7f]{4}", text)
    lower = {letter.lower() for letter in accents}
    return len(text) == 1 or (len(text) <= 4 and any(lower <= set(own) for own in _ACCENTS_BY_LANGUAGE))


def _frequent_cyrillic(sample: bytes, page: str) -> int:
    return len(re.findall("[оеаинтср]", sample.decode(page, "replace").lower()))


def _everyday_share(sample: bytes, page: str) -> float:
    try:
        letters = [letter for letter in sample.decode(page) if not letter.isascii()]
    except UnicodeDecodeError:
        return 0
    return sum(bool(re.fullmatch(_EVERYDAY[page], letter.encode(page))) for letter in letters) / len(letters)
