"""The scenario set-up as a form, with a tab for each source."""

from collections.abc import Mapping, Sequence
from typing import Any

from PyQt6.QtWidgets import QFrame, QScrollArea, QTabWidget, QWidget

from winze.gui.pages.uncertainty.fields import File, Form, Numbers, Pick, Text, Tick, columns_or
from winze.gui.widgets.basics import Card, Label, Part, button, column, row
from winze.model.columns import Columns
from winze.model.project import Project
from winze.model.spelling import fold
from winze.model.uncertainty.setup import SMOOTHNESS

Keys = dict[str, Any]

_MOST_AREAS = 40
_MARKS = {"As the file shows": None, "Point": ".", "Comma": ","}
_TABLES = {None: (), "points": ("samples",), "holes": ("collars", "surveys", "assays")}
_HOLES_ONLY = ("composite_length", "down")
_FILTER = "Such as Type=STOPE|DRIVE;Level=950"


def _note(text: str) -> Label:
    return Label(text, "muted", wrap=True)


def _percent(share: Any) -> str | None:
    return None if share is None else f"{100 * share:g}"


def _share(typed: str | None) -> str | None:
    return typed and f"{typed.removesuffix('%')}%"


class GradesTab(Form):
    def __init__(self) -> None:
        super().__init__()
        self.source = Pick(
            {"They are certain": None, "Drill holes": "holes", "Sample points": "points"}
        )
        self.source.setAccessibleName("Grades from")
        self.rows.addRow(Label("Grades from"), self.source)
        self.add("samples", "Samples", File("Samples", "X, Y, Z and a grade"))
        self.add("collars", "Collars", File("Collars", "Hole, X, Y, Z"))
        self.add("surveys", "Surveys", File("Surveys", "Hole, Depth, Azimuth, Dip"))
        self.add("assays", "Assays", File("Assays", "Hole, From, To and a grade"))
        self.add("column", "Assay column", Text("Such as Au"), "Its unit must be the activities'.")
        self.add("composite_length", "Composite length", Text("The usual interval"))
        signs = {"As the file shows": None, "Positive": "positive", "Negative": "negative"}
        self.add("down", "A dip downwards is", Pick(signs))
        self.add("cap", "Top cut", Text("None"))
        kinds = {
            "Automatic": None,
            "None": "none",
            "Logarithm": "log",
            "Normal score": "normal score",
        }
        self.add("transform", "Transform", Pick(kinds))
        self.add("where", "For activities", Text("All that have ore"), _FILTER)
        tip = "East, north and up. A large stope's grade varies less than a point's."
        self.add("size", "Their size", Numbers("A point; or such as 15 20 25"), tip)
        tip = "Take only the spread from the samples, and keep each planned grade as the mean."
        self.add("centre", "", Tick("Centre on the planned grades"), tip)
        self.add("smoothness", "Smoothness to try", Numbers(" ".join(f"{s:g}" for s in SMOOTHNESS)))
        methods = {"By size": None, "Cholesky": "cholesky", "Sequential": "sequential"}
        self.add("method", "Simulation", Pick(methods))
        self.add("decimal_mark", "Decimal mark", Pick(_MARKS))
        self.source.currentIndexChanged.connect(self._fit_rows)
        self._fit_rows()

    def put(self, keys: Mapping[str, Any]) -> None:
        super().put(keys)
        self.source.put(("points" if "samples" in keys else "holes") if keys else None)

    def _fit_rows(self) -> None:
        kind = self.source.get()
        for key in self.fields:
            is_table = any(key in tables for tables in _TABLES.values())
            wanted = key in _TABLES[kind] if is_table else key not in _HOLES_ONLY or kind == "holes"
            self.show_row(key, kind is not None and wanted)


class Estimate(Card):
    """One three-point estimate."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.form = form = Form()
        form.add("where", "For activities", Text("All"), _FILTER)
        tip = "A multiple of the planned duration, or the heading of a column of days."
        for key, hint in ("low", "Such as 0.8"), ("likely", "1"), ("high", "Such as 1.5"):
            form.add(key, key.capitalize(), Text(hint), tip)
        form.add("shape", "Shape", Pick({"PERT": None, "Triangular": "triangular"}))
        tip = "From 0 to 1. At 0, luck evens out over many activities; at 1, all are slow together."
        form.add("correlation", "Correlation", Text("0"), tip)
        form.put(keys)
        self.remove_button = button("Remove", lambda: None)
        super().__init__("", form, row(None, self.remove_button))


class DurationsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.column, self._areas, self.spreads = Pick(), dict[str, list[str]](), Form()
        self.estimates: list[Estimate] = []
        self.column.setAccessibleName("Ground column")
        self.column.currentIndexChanged.connect(lambda _: self._list_areas({}))
        self._cards = column()
        self.add_button = button("Add an estimate", lambda: self.add({"low": 0.8, "high": 1.5}))
        self.setLayout(
            column(
                Label("By ground area", "heading"),
                _note("All work in an area is quicker or slower together, by up to its spread."),
                self.column,
                self.spreads,
                Label("Three-point estimates", "heading"),
                _note("As multiples of each activity's planned duration."),
                self._cards,
                row(self.add_button, None),
            )
        )

    def offer(self, columns: Columns) -> None:
        values = {name: columns.values(name) for name in sorted(columns.attribute_names)}
        self._areas = {name: sorted(filter(None, cells)) for name, cells in values.items()}
        few = [name for name, areas in self._areas.items() if 0 < len(areas) <= _MOST_AREAS]
        self.column.offer(columns_or("No ground areas", few))

    def add(self, keys: Mapping[str, Any]) -> None:
        estimate = Estimate(keys)
        estimate.remove_button.clicked.connect(lambda: self._remove(estimate))
        self.estimates.append(estimate)
        self._cards.addWidget(estimate)

    def get(self) -> Keys:
        spreads = {area: _share(field.get()) or 0 for area, field in self.spreads.fields.items()}
        return {
            "ground": self.column.get() and {"column": self.column.get(), "spreads": spreads},
            "three_point": [estimate.form.get() for estimate in self.estimates],
        }

    def put(self, keys: Mapping[str, Any]) -> None:
        ground = keys.get("ground", {})
        self.column.put(ground.get("column"))
        self._list_areas(ground.get("spreads", {}))
        for estimate in [*self.estimates]:
            self._remove(estimate)
        for each in keys.get("three_point", ()):
            self.add(each)

    def _list_areas(self, spreads: Mapping[str, float]) -> None:
        while self.spreads.rows.rowCount():
            self.spreads.rows.removeRow(0)
        self.spreads.fields.clear()
        given = {fold(area) for area in spreads}
        others = [
            a for a in self._areas.get(self.column.get(), [])[:_MOST_AREAS] if fold(a) not in given
        ]
        for area in sorted([*spreads, *others]):
            self.spreads.add(area, f"{area}, ± %", Text("0"))
            self.spreads.fields[area].put(_percent(spreads.get(area)))

    def _remove(self, estimate: Estimate) -> None:
        self.estimates.remove(estimate)
        estimate.setParent(None)
        estimate.deleteLater()


class PricesTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.forms: dict[str, Form] = {}
        self._cards, self._advice = column(), _note("")
        self.setLayout(column(self._advice, self._cards))

    def offer(self, names: Sequence[str]) -> None:
        self._advice.setText(
            "A price with a volatility wanders, month by month, about the project's own."
            if names
            else "To vary a price, give the project a value formula that uses it."
        )
        for name in names:
            self._form(name)

    def get(self) -> Keys:
        given = {name: form.get() for name, form in self.forms.items()}
        return {
            name: {**keys, "volatility": _share(keys["volatility"])}
            for name, keys in given.items()
            if "volatility" in keys
        }

    def put(self, prices: Mapping[str, Keys]) -> None:
        for form in self.forms.values():
            form.put({})
        for name, keys in prices.items():
            self._form(name).put({**keys, "volatility": _percent(keys["volatility"])})

    def _form(self, name: str) -> Form:
        name = next((known for known in self.forms if fold(known) == fold(name)), name)
        if name not in self.forms:
            self.forms[name] = form = Form()
            form.add("volatility", "Volatility, % a year", Text("It is certain"))
            tip = "The time in which a rise or a fall fades by half."
            form.add("half_life_years", "Half-life, years", Text("It never fades"), tip)
            self._cards.addWidget(Card(name, form))
        return self.forms[name]


class SetupForm(QTabWidget):
    """For one project: make another for the next."""

    def __init__(self) -> None:
        super().__init__()
        self.grades, self.durations, self.prices = GradesTab(), DurationsTab(), PricesTab()
        self.ore, self.own = Form(), Form()
        self.ore.add("grade", "Grade column", Pick())
        self.ore.add("tonnes", "Tonnes column", Pick())
        tip = "What one more unit of grade in one tonne earns. A value formula needs none."
        self.ore.add("revenue", "Revenue", Text("Fitted to the values"), tip)
        self.own.add("file", "Table", File("Realisations", "None"))
        self.own.add("column", "It has", Pick())
        self.own.add("decimal_mark", "Decimal mark", Pick(_MARKS))
        advice = _note(
            "The first realisations are planned with, and the rest are held back for the replay."
        )
        self._add_tab("Durations", self.durations)
        self._add_tab("Grades", self.grades, Label("From grade to value", "heading"), self.ore)
        self._add_tab("Prices", self.prices)
        self._add_tab("Your own", advice, self.own)
        self._offered: Project | None = None

    def offer(self, project: Project) -> None:
        """Let the lists have the project's columns and prices."""
        if project is self._offered:
            return
        self._offered = project
        columns = Columns(project.activities)
        names = sorted(columns.attribute_names | columns.quantity_names)
        self.durations.offer(columns)
        self.prices.offer(list(dict.fromkeys(price.name for price in project.prices)))
        for key in "grade", "tonnes":
            self.ore.fields[key].offer(columns_or("As its heading shows", names))
        wide = {f"A column for each, of {name}": name for name in ("Duration", "Value", *names)}
        self.own.fields["column"].offer({"Scenario, ID and figures in each row": None, **wide})

    def get(self) -> Keys:
        own = self.own.get()
        return {
            "grades": self.grades.get() if self.grades.source.get() else None,
            "ore": self.ore.get(),
            **self.durations.get(),
            "prices": self.prices.get(),
            "realisations": own if "file" in own else None,
        }

    def put(self, keys: Mapping[str, Any]) -> None:
        self.grades.put(keys.get("grades", {}))
        self.ore.put(keys.get("ore", {}))
        self.durations.put(keys)
        self.prices.put(keys.get("prices", {}))
        self.own.put(keys.get("realisations", {}))

    def _add_tab(self, title: str, *parts: Part) -> None:
        inner, area = QWidget(), QScrollArea()
        inner.setLayout(layout := column(*parts, None))
        layout.setContentsMargins(0, 10, 8, 0)
        area.setWidget(inner)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        self.addTab(area, title)
