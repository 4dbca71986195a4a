"""Where the mine's shapes come from: its drawings and, for the rest, X, Y and Z."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from winze.gui.views.mine.rendering import Model
from winze.gui.views.scene import Scene
from winze.gui.widgets.basics import present
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.wording import for_the_window
from winze.home import home_folder
from winze.jobs.shapes import Shapes, imported_drawings, read_shapes
from winze.model.analysis.geometry import joined, mesh_of, sketch

Drawings = tuple[
    list[Path], str | None, list[tuple[int, int]]
]  # with the ID field and their stamps


class Source(QObject):
    """A drawing is read in a child process, once; the sketch is shown meanwhile."""

    modelled = pyqtSignal(object, object)  # a scene, and its Model or None
    noted = pyqtSignal(str, str)  # how the reading goes, or what is amiss, and a banner's tone

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._scene: Scene | None = None
        self._chosen: Path | None = None
        self._drawings: Drawings | None = None
        self._shapes: Shapes | None = None
        self._finder, self._reader, self._builder = ThreadJob(self), Job(self), ThreadJob(self)
        self._finder.succeeded.connect(self._read)
        self._reader.progressed.connect(
            lambda share: self.noted.emit(f"Reading the drawing: {share:.0%}", "note")
        )
        self._reader.succeeded.connect(self._take)
        self._builder.succeeded.connect(lambda made: self.modelled.emit(*made))
        for runner in self._finder, self._reader, self._builder:
            runner.failed.connect(
                lambda error: self.noted.emit(
                    f"The drawing cannot be shown. {for_the_window(error)}", "warning"
                )
            )

    def follow(self, scene: Scene) -> None:
        self._scene, chosen = scene, self._chosen
        self._finder.start(lambda: _drawings(scene, chosen))
        self._build()

    def choose(self, drawing: Path) -> None:
        """In place of those that were imported, until another project is opened."""
        self._chosen, self._drawings = drawing, None
        if self._scene is not None:
            self.follow(self._scene)

    def forget(self) -> None:
        self._finder.abandon()
        self._reader.kill()
        self._builder.abandon()
        self._scene = self._chosen = self._drawings = self._shapes = None
        self.noted.emit("", "note")

    def _read(self, drawings: Drawings) -> None:
        if drawings != self._drawings and self._scene is not None:
            self._drawings, (paths, id_field, _) = drawings, drawings
            if paths:
                self.noted.emit("Reading the drawing…", "note")
                self._reader.start(
                    read_shapes,
                    paths,
                    list(self._scene.place),
                    id_field,
                    home_folder() / "shapes",
                )

    def _take(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self.noted.emit(shapes.note, "warning")
        self._build()

    def _build(self) -> None:
        if (scene := self._scene) is not None:
            shapes = self._shapes
            self._builder.start(lambda: (scene, _model(scene, shapes)))


def _drawings(scene: Scene, chosen: Path | None) -> Drawings:
    file = scene.project.sources.project
    paths, id_field = (
        ([chosen], None) if chosen else imported_drawings(file.parent) if file else ([], None)
    )
    stats = [path.stat() for path in paths if path.exists()]
    return paths, id_field, [(stat.st_size, stat.st_mtime_ns) for stat in stats]


def _model(scene: Scene, shapes: Shapes | None) -> Model | None:
    count, drawn = len(scene.activities), mesh_of()
    lacks_shape = np.ones(count, dtype=bool)
    if shapes is not None:
        owners = np.concatenate([shapes.mesh.triangles[:, -1], shapes.mesh.lines[:, -1]])
        places = np.full(max(owners.max(initial=0) + 1, len(shapes.ids)), -1, dtype=np.int32)
        places[: len(shapes.ids)] = [scene.place.get(id_, -1) for id_ in shapes.ids]
        owned = places[np.unique(owners)]
        lacks_shape[owned[owned >= 0]] = False
        for place in np.flatnonzero(scene.has_begun).tolist():  # its two parts have one shape
            whole = present(scene.activities[place].part).of.id
            lacks_shape[place] = lacks_shape[scene.place.get(whole, place)]
        places[places < 0] = count + np.arange((places < 0).sum())
        drawn = shapes.mesh.owned_by(places)
    mesh = joined([drawn, sketch(scene.project, lacks_shape)])
    return Model(mesh, count) if mesh else None
