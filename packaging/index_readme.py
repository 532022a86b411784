"""The README as a package index shows it, where a relative link would lead nowhere."""

import posixpath
import re
from urllib.parse import urlsplit

_CODE = r"^```(?s:.*?)^```|`[^`]+`"
_LINK = r"(?P<picture>!?)\[(?P<text>[^\[\]]*)\]\((?P<target>[^()\s]+)\)"
_WHERE = "\nThe pages that are named here are in the source distribution.\n"


def for_index(readme: str, repository: str | None, version: str) -> str:
    """Links lead to the version's tag. With no repository they name their file, and pictures go."""

    def rewritten(match: re.Match[str]) -> str:
        picture, text, target = match.group("picture", "text", "target")
        if target is None or target.startswith("#") or urlsplit(target).scheme:
            return match[0]
        if not repository:
            return "" if picture else f"{text} (`{urlsplit(target).path}`)"
        home = repository.removesuffix("/").removesuffix(".git")
        view = "raw" if picture else "blob"
        return f"{picture}[{text}]({home}/{view}/v{version}/{posixpath.normpath(target)})"

    packed = re.sub(f"{_CODE}|{_LINK}", rewritten, readme, flags=re.M)
    return packed if repository else packed + _WHERE
