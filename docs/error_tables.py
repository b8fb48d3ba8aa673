"""Writes the models' own error figures into the manual: `python docs/error_tables.py`."""

import re
from pathlib import Path

from fastfresnel._models.choice import INTEGRATED, KIRCHHOFF, PARAXIAL, WALLS
from fastfresnel._models.model import Model

DOCS = Path(__file__).resolve().parent
#: Each row of the validation page: its label, its quantity, and the model in its middle column.
ROWS = [
    ("Directivity", "directivity", INTEGRATED),
    ("Power density, z ≥ z_c", "density", KIRCHHOFF),
    ("Power density, z < z_c", "close_density", KIRCHHOFF),
    ("Pattern, in dBi", "pattern", None),
    ("Coupling to a twin", "coupling", None),
]


def cell(model: Model | None, quantity: str) -> str:
    return "" if model is None else "{:.2f} ({:.2f})".format(*model.errors[quantity])


def validation_page() -> str:
    text = (DOCS / "validation.md").read_text("utf-8")
    for label, quantity, middle in ROWS:
        cells = " | ".join(cell(model, quantity) for model in (PARAXIAL, middle, WALLS))
        text = replace_once(rf"^\| {label} \|.*", f"| {label} | {cells} |", text)
    return text


def readme() -> str:
    text = (DOCS.parent / "README.md").read_text("utf-8")
    for model in (PARAXIAL, KIRCHHOFF, WALLS):
        cells = " | ".join(f"{model.errors[k].rms:.2f} dB" for k in ("density", "close_density"))
        text = replace_once(
            rf'^(\| `"{model.name}"`.*?) [\d.]+ dB \| [\d.]+ dB', rf"\1 {cells}", text
        )
    return text


def replace_once(pattern: str, new: str, text: str) -> str:
    text, count = re.subn(pattern, new, text, flags=re.MULTILINE)
    if count != 1:
        raise ValueError(f"{count} rows match {pattern!r}, and exactly one must")
    return text


PAGES = {DOCS / "validation.md": validation_page, DOCS.parent / "README.md": readme}

if __name__ == "__main__":
    for path, make in PAGES.items():
        path.write_text(make(), "utf-8")
