"""The encoding of text that does not declare one. A code page other than the Western is never guessed."""

import codecs
import re

from ...messages import DataError, Message, option
from .findings import Findings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MIXED = "UTF-8 and cp1252"  # as when two files were joined
_WORD = re.compile(rb"(?<![@-~\x80-\xff])[@-~]*+[\x80-\xff][@-~\x80-\xff]*")
_NOT_WESTERN = re.compile(  # of a word, when it is read as cp1252
    rb"""[\xc0-\xff]{3} | ^[\xc0-\xff]{2}$                # three accented letters running, or two and no other
    | [\x80-\x84\x86-\x95\x98-\x9f\xa1-\xff]{4}           # four of anything but spaces, dashes and dots
    | [\xa1-\xa9\xac\xaf-\xb3\xb5-\xb9\xbc-\xbe][\xc0-\xff] | [\xc0-\xff][\xa1-\xa9\xb1-\xb9\xbc-\xbf]  # a sign by one
    | [A-Za-z\xc0-\xff][\x93\x95]. | \x94[A-Za-z]         # a quotation mark or bullet inside a word
    | [\x81-\x83\x86-\x88\x8d\x8f\x90\x98\x9d\xa4\xa6\xa8\xac\xaf\xb8]  # what is hardly ever typed
    """,
    re.VERBOSE,
)
_CODE_PAGES = {
    "cp1251": "files.script_cyrillic", "gb18030": "files.script_gbk", "cp932": "files.script_japanese",
    "cp949": "files.script_korean", "big5": "files.script_chinese", "cp1253": "files.script_greek",
    "cp1255": "files.script_hebrew", "cp1256": "files.script_arabic", "cp874": "files.script_thai",
    "mac-roman": "files.script_macintosh", "cp850": "files.script_dos", "cp1250": "files.script_central_european",
}  # fmt: skip
_MOST_WORDS, _MOST_NAMED = 2000, 4
_CLEAR = 0.1  # the detector's confidence in a few short labels, when it is right, is about 0.15


def as_text(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding) if encoding != _MIXED else _decode_mixed(content)
    except (ValueError, LookupError, TypeError):
        raise DataError(Message("files.wrong_encoding", encoding=encoding)) from None


def guess_encoding(content: bytes, findings: Findings) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    start = content[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    if decodes(content, "utf-8"):
        return "utf-8"
    if b"\0" not in content:  # null bytes mean a binary file, which is refused later
        _refuse_other_code_pages(content)
    lenient = content.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\0-\x7f]", lenient)) >= 2 * lenient.count("\ufffd"):
        findings.notices.append(Message("files.mixed_encodings"))
        return _MIXED
    findings.notices.append(Message("files.read_as_western"))
    return "cp1252" if decodes(content, "cp1252") else "latin-1"


def decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except (ValueError, LookupError):
        return False
    return True


def _refuse_other_code_pages(content: bytes) -> None:
    """Refuse text that is not Western European. A few labels cannot identify a code page, so the user chooses."""
    import chardet

    words = [word[:60] for word in dict.fromkeys(_WORD.findall(content)) if not decodes(word, "utf-8")][:_MOST_WORDS]
    odd = [word for word in words if _NOT_WESTERN.search(word)]
    sample = b" ".join(words)
    found = chardet.detect_all(sample, ignore_threshold=True)
    scores = {codecs.lookup(each["encoding"]).name: each["confidence"] for each in found if each["encoding"]}
    # Half of a Japanese character may be an ASCII letter, so its words can pass for Western ones.
    is_japanese = scores.get("cp932", 0) > max(_CLEAR, 2 * scores.get("cp1252", 0))
    if 3 * len(odd) < max(len(words), 1) and not is_japanese:
        return
    likely = sorted((name for name in _CODE_PAGES if decodes(sample, name)), key=lambda name: -scores.get(name, 0))
    word = (odd or words)[0]
    readings = [
        Message("files.word_in_encoding", word=word.decode(name), encoding=name, script=Message(_CODE_PAGES[name]))
        for name in likely[:_MOST_NAMED]
    ]
    raise DataError(Message("files.which_encoding", readings=readings, option=option("encoding", likely[0])))


def _decode_mixed(content: bytes) -> str:
    def as_windows(escaped: re.Match[str]) -> str:
        return bytes([ord(escaped[0]) & 0xFF]).decode("cp1252", errors="replace")

    return re.sub("[\udc80-\udcff]", as_windows, content.decode("utf-8", errors="surrogateescape"))
