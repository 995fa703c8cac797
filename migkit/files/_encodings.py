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
_VOWELS = {"cp1251": "аеиоуыяії", "cp1253": "αεηιουάέήίό"}  # which tell whole scripts apart


def likelier_encoding(data: bytes) -> str | None:
    """An encoding under which the words look much more like one language's than in cp1252."""
    words = [
        word
        for word in set(re.findall(rb"[A-Za-z\x80-\x9f\xa1-\xff]{3,}", data))
        if not word.isascii()
    ]
    high = bytes(byte for word in words for byte in word if byte > 127)
    foreign = [word for word in words if min(word) > 127]
    if len(foreign) > len(words) / 2:
        text = b" ".join(foreign)
        return max(_VOWELS, key=lambda name: _vowels(text.decode(name, "replace"), name))
    usual = high.decode("cp1252", "replace").lower()
    high = bytes(b for b in high if bytes([b]).decode("cp1252", "replace") not in "’‘“”–—…°ºª€«»")
    if not high:
        return None
    fits = {name: _fit(high, name, alphabets) for name, alphabets in _ALPHABETS.items()}
    best = max(fits, key=fits.__getitem__)
    symbols = re.search("[£¹³¥¿¯¾¼\x81\x8d\x8f\x90\x9d\ufffd„‚ƒ†]", usual)
    return best if fits[best] > _fit(high, "cp1252", _WESTERN) + (0 if symbols else 0.2) else None


def _fit(high: bytes, encoding: str, alphabets: list[str]) -> float:
    letters = high.decode(encoding, "replace").lower()
    return max(sum(letter in own for letter in letters) for own in alphabets) / len(letters)


def _vowels(text: str, encoding: str) -> int:
    return len(re.findall(f"[{_VOWELS[encoding]}]", text.lower()))
