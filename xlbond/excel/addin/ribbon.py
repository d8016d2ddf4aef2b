"""What the add-in's buttons ask of Python. An installed add-in calls these by name."""

from pathlib import Path

from xlbond.excel.package.spelling import with_bare_calls


def relinked(formula: str) -> str:
    return with_bare_calls(formula)


def desk_template(temporary_folder: str) -> str:
    """Write the desk workbook, of which Excel then opens an unsaved copy."""
    from xlbond.excel.desk import calculated_desk_bytes

    path = Path(temporary_folder, "xlbond-desk-template.xlsx")
    path.write_bytes(calculated_desk_bytes())
    return str(path)
