"""The first page."""

from winze.examples import example_path
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import Placeholder, button, column


class StartPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        example = button("Open the example", lambda: session.open(example_path()), primary=True)
        self.setLayout(column(Placeholder("winze", "", example)))
