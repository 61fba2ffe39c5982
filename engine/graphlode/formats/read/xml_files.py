"""What GraphML and GEXF share. The parser fetches nothing, and limits what entities expand to."""

from xml.etree.ElementTree import Element, ParseError, fromstring

from graphlode.errors import InputError
from graphlode.formats.read.text import TextFile

XML_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def xml_root(file: TextFile, format: str) -> Element:
    text = file.text()
    start, end = max(text.find("<"), 0), text.rfind(">") + 1  # without notes pasted around it
    try:
        return fromstring(text[start:end])
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, start)
        cause = str(error).partition(":")[0]
        raise InputError(
            f"{file.path}: cannot read it as {format} (line {line}: {cause})."
        ) from None
