"""Noticing that text was saved in another encoding than the one assumed."""

import re

# The letters that each language adds to English, under the encodings that it is saved in.
_WESTERN = [
    "àâçéèêëîïôùûüœ",
    "äöüßé",
    "áéíóúñüç",
    "ãõáàâçéêíóôú",
    "àèéìòùçíóúï",
    "åäöæøéü",
    "áðéíóúýþæö",
]
_ALPHABETS = {
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"],
    "cp1254": ["çğıöşü"],
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_PUNCTUATION = "’‘“”–—…°ºª€«»".encode("cp1252")
_VOWELS = {"cp1251": "аеиоуыяії", "cp1253": "αεηιουάέήίό"}  # which tell whole scripts apart


def likelier_encoding(data: bytes) -> str | None:
    """An encoding under which the words look much more like one language's than in cp1252."""
    all_words = set(re.findall(rb"[A-Za-z\x80-\x9f\xa1-\xff]{3,}", data))
    words = [word for word in all_words if not word.isascii()]
    non_latin = [word for word in words if min(word) > 127]
    if len(non_latin) > len(words) / 2:
        text = b" ".join(non_latin)
        return max(_VOWELS, key=lambda name: _vowels(text.decode(name, "replace"), name))

    accented = bytes(byte for byte in b"".join(words) if byte > 127)
    as_western = accented.decode("cp1252", "replace").lower()
    letters = accented.translate(None, delete=_PUNCTUATION)
    if not letters:
        return None
    shares = {name: _best_share(letters, name, alphabets) for name, alphabets in _ALPHABETS.items()}
    best = max(shares, key=lambda name: shares[name])
    # Symbols in the middle of words are evidence enough. Otherwise it must be clearly better.
    has_symbols = re.search("[£¹³¥¿¯¾¼\x81\x8d\x8f\x90\x9d\ufffd„‚ƒ†]", as_western)
    margin = 0 if has_symbols else 0.2
    return best if shares[best] > _best_share(letters, "cp1252", _WESTERN) + margin else None


def _best_share(data: bytes, encoding: str, alphabets: list[str]) -> float:
    """The largest share of these letters that any one of the alphabets has."""
    letters = data.decode(encoding, "replace").lower()
    counts = [sum(map(letters.count, alphabet)) for alphabet in alphabets]
    return max(counts) / len(letters)


def _vowels(text: str, encoding: str) -> int:
    return len(re.findall(f"[{_VOWELS[encoding]}]", text.lower()))
