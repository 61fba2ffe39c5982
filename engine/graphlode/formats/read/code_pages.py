"""Which of the usual code pages a text is in.

charset-normalizer tells scripts apart. It scores all Latin code pages alike, so those are told by
their letters: read as Windows-1252, the Polish `Michał` is `Micha³`, which is no Western word.
"""

import re

_SIGNS = "\u00a0‘’“”„–—…•·«»€§°±µ©®™´×"  # noqa: RUF001 - the same in all Latin code pages
# Other Latin code pages have common letters at the bytes of ã, ñ, ø and so on, so each of those
# counts only where Western languages put it. Other scripts make runs of bytes beyond ASCII.
_WESTERN_WORD = re.compile(
    r"(?i)(?!.*[^\0-~]{3}|[^\0-~]{2}$|.+•)"
    rf"([\0-~{_SIGNS}àáâäåçéêëíîïóôöúüß²½¡]|ã[eos]|õe|ñ[aeiouáéíóú]|œu|(?<=o)û|[ìòù]\b|æ\B"
    r"|è(?![aeiou])|(?<![aeiou])ø(?![aeiouáí])|(?<![a-z])[£¥¼¾](?![a-z])|^¿|(?<=[\dmn.])[ªº³])*+"
)
_ODD_WORDS_ALLOWED = 0.02
_ALPHABETS = {
    # French, Italian and Catalan, Portuguese, Danish, Icelandic, Estonian
    "cp1252": "àâçéèêëîïôœùûü àçèéìíïòóùúü áàâãçéêíóôõúªº æøåé áæðéíóöúýþ äõöüšž",
    # Polish, Czech, Slovak, Hungarian, Croatian, Romanian
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "âçğıîöşûü\u0307",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",  # Lithuanian, Latvian
}
_OTHER_SCRIPTS = "cp1251 cp1253 cp1255 cp1256 cp932 gbk cp949 cp950".split()
_RIVALS = ["koi8_r", "euc_jp"]  # never chosen, but text in them must not pass for another script
_FEWEST_BYTES, _MOST_WORDS = 32, 10_000
_CLEAR_LEAD = 0.1


def code_page(content: bytes) -> str | None:
    """None if none fits, or if several fit that read the text differently."""
    words = [word for word in re.split(rb'[\s,;"]', content) if not word.isascii()]
    distinct = set(words)
    odd = sum(not _WESTERN_WORD.fullmatch(word.decode("cp1252", "replace")) for word in distinct)
    if odd <= _ODD_WORDS_ALLOWED * len(distinct):
        return "cp1252"
    if len(sample := b" ".join(distinct)) < _FEWEST_BYTES:
        return None
    if len(re.findall(rb"[A-Za-z]", sample)) > len(re.findall(rb"[\x80-\xff]", sample)):
        readings = {page: sample.decode(page, "replace") for page in _ALPHABETS}
        fitting = [page for page, text in readings.items() if _fits_an_alphabet(text, page)]
        return fitting[0] if len({readings[page] for page in fitting}) == 1 else None
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    matches = from_bytes(b" ".join(words[:_MOST_WORDS]), cp_isolation=_OTHER_SCRIPTS + _RIVALS)
    scores = {match.encoding: match.coherence - match.chaos for match in matches}
    best = [page for page, score in scores.items() if score > max(scores.values()) - _CLEAR_LEAD]
    return best[0] if len(best) == 1 and best[0] not in _RIVALS else None


def _fits_an_alphabet(text: str, page: str) -> bool:
    letters = {letter for letter in text.lower() if not letter.isascii()} - set(_SIGNS)
    return any(map(letters.issubset, _ALPHABETS[page].split()))
