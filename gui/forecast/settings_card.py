"""The status date, the last plan, and how firmly to hold to it."""

import datetime as dt
from dataclasses import replace

from PyQt6.QtWidgets import QDoubleSpinBox, QFormLayout, QSpinBox

from winze.gui import formats
from winze.gui.cases.fields import OptionalDate
from winze.gui.session import Session
from winze.gui.widgets import Card, Label, button, row, tooltip
from winze.model.forecast.schedules import joined
from winze.model.project import Forecast


class SettingsCard(Card):
    def __init__(self, session: Session) -> None:
        self._session = session
        self.status, self.plan = OptionalDate(), Label()
        self.frozen, self.price, self.cap = QSpinBox(), QDoubleSpinBox(), QSpinBox()
        self.adopt = button("Use this schedule", self._adopt)
        self.forget = button("Clear", self._forget)
        form = QFormLayout()
        super().__init__("", form)
        self.price.setGroupSeparatorShown(True)
        self.frozen.setRange(0, 73_050)
        self.price.setRange(0, 1e12)
        self.cap.setRange(1, 73_050)
        for box, name, suffix, none in (
            (self.frozen, "frozen_days", " days", "None"),
            (self.price, "move_price", " a day", "Free"),
            (self.cap, "move_cap_days", " days", ""),
        ):
            box.setSuffix(suffix)
            box.setSpecialValueText(none)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(lambda figure, name=name: self._hold(name, figure))
        for label, part, meaning in (
            ("Status date", self.status, "The first day that is still to plan."),
            ("Last plan", self.plan, "The solve starts from it, and says what has moved."),
            ("Frozen", self.frozen, "From the status date, the last plan's dates stay."),
            ("Moving costs", self.price, "For each day by which a start leaves the last plan."),
            ("for up to", self.cap, "Dropping or adding an activity counts as this many days."),
        ):
            part.setToolTip(tooltip(meaning))
            form.addRow(label, part)
        form.insertRow(2, "", row(self.adopt, self.forget))
        self.status.edited.connect(self._set_status)

    def refresh(self) -> None:
        session = self._session
        project, document = session.project if session.is_open else None, session.document
        forecast = (project.forecast if project else None) or Forecast()
        # A date that the progress contradicts is in the document alone, until it is corrected.
        date, start = (_date(document.setting(name)) for name in ("status_date", "start"))
        if project is not None and not session.faults:
            day, start = forecast.status_day, project.start
            date = None if day is None else start + dt.timedelta(day)
        self.status.show_date(date, start or dt.date.today())
        plan = forecast.last_plan
        self.plan.setText(
            formats.counted(len(plan.starts), "activity", "activities") if plan else "None"
        )
        self.adopt.setEnabled(session.schedule is not None and not session.faults)
        self.forget.setEnabled(plan is not None and not session.faults)
        for box in self.frozen, self.price, self.cap:
            box.blockSignals(True)
            box.setEnabled(plan is not None or project is None)
        self.frozen.setValue(round(_figure(document.setting("frozen_days"), forecast.frozen_days)))
        self.price.setValue(_figure(document.setting("move_price"), forecast.move_price))
        self.cap.setValue(round(forecast.move_cap_days))
        for box in self.frozen, self.price, self.cap:
            box.blockSignals(False)

    def _set_status(self) -> None:
        document = self._session.document.with_setting("status_date", self.status.date)
        self._session.edit("Set the status date", document)

    def _hold(self, name: str, figure: float) -> None:
        figure = int(figure) if figure == int(figure) else figure
        document = self._session.document.with_setting(name, figure or None)
        self._session.edit("Change how the last plan is held to", document)

    def _adopt(self) -> None:
        project, schedule = self._session.project, self._session.schedule
        if schedule is not None:
            forecast = replace(
                project.forecast or Forecast(), last_plan=joined(project, schedule)[1]
            )
            self._session.edit("Set the last plan", replace(project, forecast=forecast))

    def _forget(self) -> None:
        project = self._session.project
        forecast = replace(
            project.forecast or Forecast(), last_plan=None, frozen_days=0, move_price=0.0
        )
        self._session.edit("Clear the last plan", replace(project, forecast=forecast))


def _date(setting: object) -> dt.date | None:
    return setting if type(setting) is dt.date else None


def _figure(setting: object, otherwise: float) -> float:
    return setting if isinstance(setting, int | float) and abs(setting) < 1e9 else otherwise
