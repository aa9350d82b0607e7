"""Text as editors and spreadsheets save it, in one encoding and with one kind of line end."""

import codecs

#: Unicode's blanks and its minus sign, which come with text copied from a document.
_PLAIN_FORMS = {"−": b"-"} | dict.fromkeys(
    map(chr, [0x85, 0xA0, 0x1680, *range(0x2000, 0x200C), 0x2028, 0x2029, 0x202F, 0x205F, 0x3000]),
    b" ",
)
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: The encoding is told from this many bytes, which cover many lines.
ENCODING_SAMPLE_BYTES = 4096
#: Half the bytes of digits in UTF-16 are zero, and none in UTF-8. This share allows for comments
#: in other scripts.
UTF16_ZERO_SHARE = 1 / 8


def as_utf8(content: bytes) -> bytes:
    """Return text with plain line ends. Only comments can contain what the encoding gets wrong."""
    encoding = next((name for mark, name in _ENCODINGS.items() if content.startswith(mark)), None)
    sample = content[:ENCODING_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if encoding is None and max(even, odd) > UTF16_ZERO_SHARE * len(sample):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding is not None:
        content = content.decode(encoding, errors="replace").encode()
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
        for character, plain in _PLAIN_FORMS.items():
            content = content.replace(character.encode(), plain)
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
