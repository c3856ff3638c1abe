"""The zip archive that holds the parts of an .xlsx, .xlsb or .ods file."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse

from cvrptwsc.formats.text.workbook.sheet import LOCKED, TOO_LARGE, Unreadable

_MOST_UNPACKED = 2**29
_PROLOGUE = 4096
"""Bytes in which a declaration of entities is looked for. Expat itself limits how far they expand."""


class Link(NamedTuple):
    """From one part to another. `kind` is such as `worksheet` or `styles`."""

    kind: str
    part: str


class Archive:
    """Finds a part in any case, and whichever way its slashes lean."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        if sum(entry.file_size for entry in entries) > _MOST_UNPACKED:
            raise Unreadable(TOO_LARGE)
        self._entries = {entry.filename.replace("\\", "/").lower().lstrip("/"): entry for entry in entries}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._entries

    def open(self, part: str) -> IO[bytes]:
        """Unpacks as it is read."""
        entry = self._entries[part.lower()]
        if entry.flag_bits & 1:
            raise Unreadable(LOCKED)
        return self._zip.open(entry)

    def elements(self, part: str) -> Iterator[tuple[str, Element]]:
        """Each element as it ends, with its tag's plain name. Clear the large ones after use."""
        with self.open(part) as file:
            if b"<!ENTITY" in file.read(_PROLOGUE):
                raise ValueError("its XML declares an entity")
            file.seek(0)
            for _, element in iterparse(file):
                yield plain(element.tag), element

    def links(self, part: str) -> dict[str, Link]:
        """Those from a part, by their ids."""
        folder, name = posixpath.split(part)
        links = {}
        for tag, link in self.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if tag == "Relationship":
                target = posixpath.join("/", folder, unquote(link.attrib["Target"]).replace("\\", "/"))
                kind = posixpath.basename(link.get("Type", ""))
                links[link.attrib["Id"]] = Link(kind, posixpath.normpath(target).lstrip("/"))
        return links

    def linked(self, part: str, kind: str, usual: str) -> str | None:
        """The part of that kind. Some writers leave out the link to it, and rely on its `usual` name."""
        named = [link.part for link in self.links(part).values() if link.kind == kind]
        parts = (*named, posixpath.join(posixpath.dirname(part), usual))
        return next((part for part in parts if part in self), None)


@lru_cache(maxsize=1024)
def plain(name: str) -> str:
    """Without its namespace, which differs between versions of a format."""
    return name.rpartition("}")[2]
