from pathlib import Path

from seisentropy.book.step import PACKAGE, source_files


def test_a_name_that_a_folder_passes_on_leads_to_its_file():
    Path("lab.py").write_text("from seisentropy.io.tables import parse_table\n")
    assert PACKAGE / "io" / "tables.py" in source_files(Path("lab.py"))
