"""From CSV files to a data set: which column is the class, and which are features."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from problems.files.cells import is_missing, is_number
from problems.files.table import format_csv
from problems.files.text import quote
from problems.forest.instance import Examples, Instance
from problems.forest.settings import ForestSettings
from problems.forest.sheet import Sheet, read_sheet

_TARGET_NAMES = ("class", "label", "target", "outcome", "y")
_ID_NAMES = ("", "id", "index")
_FEW = 10
"""So few distinct values may be classes or categories, however few the rows are."""


class _Layout(NamedTuple):
    """What the training file settles, for the test file too."""

    target: int
    classes: list[str]
    features: list[int]
    categories: dict[int, list[str]]
    """For each column of text."""


def read_instance(path: Path, settings: ForestSettings) -> Instance:
    sheet = read_sheet(path)
    remarks: list[str] = []
    layout = _layout(sheet, settings, remarks)
    training = _examples(sheet, layout, list(range(len(sheet.names))))
    _refuse_unlearnable(sheet, layout, settings.folds)
    test = training.part(slice(0))
    if settings.test:
        other = read_sheet(Path(settings.test))
        test = _examples(other, layout, _matching(sheet, other, layout))
    return Instance(
        *training,
        *test,
        columns=np.array([sheet.names[column] for column in layout.features]),
        classes=np.array(layout.classes),
        target=sheet.names[layout.target],
        folds=settings.folds,
        max_trees=settings.max_trees,
        remarks=np.array(remarks, str),
    )


def format_training(instance: Instance) -> str:
    """Text features are written as their codes."""
    features = [["" if np.isnan(x) else x for x in row] for row in instance.features]
    labels = instance.classes[instance.labels].tolist()
    rows = ([*row, label] for row, label in zip(features, labels, strict=True))
    return format_csv([[*instance.columns.tolist(), instance.target], *rows])


def _layout(sheet: Sheet, settings: ForestSettings, remarks: list[str]) -> _Layout:
    ignored = {sheet.find(name.strip()) for name in settings.ignore.split(",") if name.strip()}
    columns = [column for column in range(len(sheet.names)) if column not in ignored]
    if len(columns) < 2:
        raise sheet.error(None, "a data set needs a column of classes and at least one other")
    words = {c: sorted(set(sheet.present(c))) for c in columns if sheet.is_text(c)}
    useless = {column for column in columns if _is_useless(sheet, column, column in words)}
    if settings.class_column:
        target = sheet.find(settings.class_column)
    else:
        target = _guess_target(sheet, columns, sorted(words.keys() - useless), remarks)
    for column in sorted(useless - {target}):
        name = quote(sheet.names[column])
        remarks.append(f"column {column + 1} ({name}) is left out: it is empty or names the rows")
    features = [column for column in columns if column not in useless and column != target]
    return _Layout(target, sorted(set(sheet.present(target))), features, words)


def _is_useless(sheet: Sheet, column: int, is_text: bool) -> bool:
    """Names and row numbers would also give the class away, in a file that is sorted by it."""
    cells = sheet.present(column)
    numbers_rows = sheet.names[column].lower() in _ID_NAMES and len(set(cells)) == len(cells)
    return not cells or numbers_rows or (is_text and len(set(cells)) == len(cells) > _FEW)


def _guess_target(sheet: Sheet, columns: list[int], texts: list[int], remarks: list[str]) -> int:
    named = [column for column in columns if sheet.names[column].lower() in _TARGET_NAMES]
    named = [column for column in named if sheet.names[column].lower() != "y"] or [
        column for column in named if _could_be_classes(sheet, column)
    ]
    if len(named) > 1:
        one, other = (quote(sheet.names[column]) for column in named[:2])
        raise sheet.error(None, f"{one} or {other} could be the class; use --set class_column=NAME")
    if named:
        return named[0]
    last = columns[-1]
    target = texts[0] if len(texts) == 1 and not _could_be_classes(sheet, last) else last
    name = quote(sheet.names[target])
    remarks.append(f"taking {name} as the class; --set class_column=NAME chooses another")
    return target


def _could_be_classes(sheet: Sheet, column: int) -> bool:
    values = set(sheet.present(column))
    if any(
        is_number(value) and float(value.replace(",", ".").lstrip("\N{MINUS SIGN}")) % 1
        for value in values
    ):
        return len(values) <= min(_FEW, len(sheet.lines) / 2)
    return len(values) <= max(2, len(sheet.lines) / 2)


def _refuse_unlearnable(sheet: Sheet, layout: _Layout, folds: int) -> None:
    name, classes, rows = quote(sheet.names[layout.target]), len(layout.classes), len(sheet.lines)
    if rows < folds:
        raise sheet.error(None, f"{folds} folds need as many rows, and there are {rows}")
    if classes < 2 or not _could_be_classes(sheet, layout.target):
        raise sheet.error(
            None,
            f"{name} has {classes:,} distinct value{'s' * (classes > 1)} in {rows:,} rows, so it "
            "holds no classes; choose their column with --set class_column=NAME",
        )
    if not layout.features:
        raise sheet.error(None, "no column is left to learn from")


def _matching(training: Sheet, test: Sheet, layout: _Layout) -> list[int]:
    """For each column of the training file, the test file's: by name, if both have names."""
    if training.table.header and test.table.header and training.names != test.names:
        used = {layout.target, *layout.features}
        return [test.find(name) if i in used else -1 for i, name in enumerate(training.names)]
    if len(test.names) != len(training.names):
        cause = f"{len(test.names)} columns, but the training file has {len(training.names)}"
        raise test.error(0, cause)
    return list(range(len(test.names)))


def _examples(sheet: Sheet, layout: _Layout, places: list[int]) -> Examples:
    for column in (*layout.features, layout.target):
        sheet.refuse_nan(places[column])
    for row, cell in enumerate(sheet.columns[places[layout.target]]):
        if is_missing(cell):
            raise sheet.error(row, "the class is missing; fill it in, or remove the row")
    features = np.empty((len(sheet.lines), len(layout.features)), np.float32)
    numeric = [column for column in layout.features if column not in layout.categories]
    features[:, np.isin(layout.features, numeric)] = sheet.numbers([places[c] for c in numeric])
    for index, column in enumerate(layout.features):
        if column in layout.categories:
            codes = sheet.codes(places[column], layout.categories[column])
            features[:, index] = np.where(codes < 0, np.nan, codes)
    return Examples(features, sheet.codes(places[layout.target], layout.classes))
