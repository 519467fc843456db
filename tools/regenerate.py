"""Write the files that are derived from the code: the templates and the reference pages."""

from pathlib import Path

from rotorplan.reports.templates import TEMPLATES, reference_page, template

ROOT = Path(__file__).parent.parent

for name in TEMPLATES:
    (ROOT / "templates" / f"{name}.xlsx").write_bytes(template(name))
(ROOT / "docs" / "tables.md").write_text(reference_page(), "utf-8")
