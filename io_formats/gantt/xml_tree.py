"""XML as nested maps of text. Entities are refused, so a file cannot swell or name another."""

import codecs
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from winze.io_formats.source_file import decode, refusal

MAX_DEPTH = 40
MAX_TAGS = 25_000_000

Node = dict[str, Any]  # a child's text, or the list of children of that name that have their own

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_TOLD_BY_CONTENT = ("utf", "ascii", "cp1252", "iso8859-1")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


def xml_text(path: Path, data: bytes) -> str:
    """The file's text. An editor changes the encoding but not the line that declares it."""
    if not (declared := _DECLARED.match(data)):
        return decode(path, data)
    name = declared[1].decode()
    try:
        codec = codecs.lookup(name).name
        if codec in _TOLD_BY_CONTENT or codec.startswith(_TOLD_BY_CONTENT[0]):
            return decode(path, data)
        return decode(path, data.decode(codec).encode())
    except (LookupError, UnicodeError) as error:
        problem = f"the text is not in the encoding {name} that its first line names"
        raise refusal(path, "bad-encoding", problem, "Export the file again") from error


def parse_xml(path: Path, text: str) -> tuple[str, Node]:
    """The root element's name and content, without namespaces or attributes."""
    if text.count("<") > MAX_TAGS:
        problem = f"the file has more than {MAX_TAGS:,} tags"
        raise refusal(path, "too-large", problem, "Export fewer tasks, or no timephased data")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack: list[Node] = [{}]
    texts: list[str] = []

    def begin(name: str, attributes: object) -> None:
        if len(stack) > MAX_DEPTH:
            problem = f"elements are nested more than {MAX_DEPTH} deep"
            raise refusal(path, "too-deep", problem, "Check that it is the right file")
        stack.append({})
        texts.clear()

    def end(name: str) -> None:
        node, parent, name = stack.pop(), stack[-1], name.rpartition(":")[2]
        earlier = parent.get(name)
        if node:
            if isinstance(earlier, list):
                earlier.append(node)
            else:
                parent[name] = [node]
        elif content := "".join(texts).strip():
            # Of two different texts neither is taken: `Record.text` reports the empty list.
            parent[name] = content if earlier in (None, "", content) else earlier and []
        elif earlier is None:
            parent[name] = ""
        texts.clear()

    def refuse_doctype(*declaration: object) -> None:
        problem = "the file has a DOCTYPE, whose entities could expand without limit"
        remedy = "Project writes none: export the file again, or delete the DOCTYPE"
        raise refusal(path, "xml-entities", problem, remedy)

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, refuse_doctype
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        if error.code in _CUT_SHORT:
            problem = f"the file is cut short: it ends at line {line}, inside an element"
            raise refusal(path, "truncated", problem, "Copy or export it again") from error
        problem = f"the XML is damaged at line {line}: {expat.errors.messages[error.code]}"
        raise refusal(path, "bad-xml", problem, "Export the file again") from error
    ((name, content),) = stack[0].items()
    return name, content[0] if content and isinstance(content, list) else {}
