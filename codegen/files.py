"""Write files so that no reader ever sees half of one."""

import os
from collections.abc import Mapping
from pathlib import Path


def write_atomically(texts: Mapping[Path, str]) -> None:
    """Write every text beside its path, and only then move them all into place."""
    drafts = {path: path.with_name(f".{path.name}.{os.urandom(6).hex()}") for path in texts}
    try:
        for path, draft in drafts.items():
            draft.write_text(texts[path], encoding="utf-8", newline="\n")
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
