"""The doctor's trial of Qt: a window with a plot is drawn, though not shown."""

import os
import sys

from winze.doctor.trials import expect


def window() -> str:
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if not has_screen:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PyQt6.QtCore import qVersion

    from winze.gui.application import new_application

    application = new_application()
    import pyqtgraph

    plot = pyqtgraph.PlotWidget(background="white")
    plot.addItem(pyqtgraph.BarGraphItem(x=[0], height=[1], width=1, brush="blue"))
    plot.resize(200, 200)
    picture = plot.grab().toImage()
    expect("the colour of a bar", picture.pixelColor(picture.rect().center()).name(), "#0000ff")
    screen = application.primaryScreen()
    size = f"{screen.size().width()} x {screen.size().height()}" if screen else "no screen"
    return f"Qt {qVersion()} draws ({application.platformName()}, {size})"
