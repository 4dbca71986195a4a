"""Small drawings on a mine grid, made with ezdxf."""

from itertools import product

import ezdxf

from winze.io_formats.dxf.reading import read_drawing

GRID = (477_990.097, 6_771_812.573, 310.0)
# The corners of a box are numbered by the bits of x, y and z. Its faces are wound outward.
BOX_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def at(x, y=0.0, z=0.0):
    return GRID[0] + x, GRID[1] + y, GRID[2] + z


def box(x=0.0, size=(10, 20, 30), y=0.0, z=0.0):
    return [at(x + a, y + b, z + c) for a, b, c in product(*((0, side) for side in size))]


def quads(corners):
    return [[corners[n] for n in face] for face in BOX_FACES]


def triangles(corners):
    return [three for a, b, c, d in quads(corners) for three in ([a, b, c], [a, c, d])]


class Sketch:
    def __init__(self, version="R2010"):
        self.document = ezdxf.new(version)
        self.space = self.document.modelspace()

    def tagged(self, entity, attributes, application="MINECAD"):
        if attributes:
            self.xdata(entity, application, [(1000, f"{k}={v}") for k, v in attributes.items()])
        return entity

    def xdata(self, entity, application, tags):
        if application not in self.document.appids:
            self.document.appids.add(application)
        entity.set_xdata(application, tags)

    def line(self, *points, layer="DRIVES", **attributes):
        polyline = self.space.add_polyline3d([at(*p) for p in points], dxfattribs={"layer": layer})
        return self.tagged(polyline, attributes)

    def faces(self, faces, layer="STOPES", **attributes):
        for face in faces:
            self.tagged(self.space.add_3dface([*face, face[0]][:4], {"layer": layer}), attributes)

    def polyface(self, corners, layer="STOPES", **attributes):
        polyface = self.space.add_polyface({"layer": layer})
        polyface.append_faces(quads(corners))
        return self.tagged(polyface, attributes)

    def mesh(self, corners, faces=BOX_FACES, layer="STOPES", **attributes):
        mesh = self.space.add_mesh({"layer": layer})
        with mesh.edit_data() as data:
            data.vertices, data.faces = corners, faces
        return self.tagged(mesh, attributes)

    def save(self, folder, form="asc"):
        self.document.saveas(folder / "design.dxf", fmt=form)
        return folder / "design.dxf"

    def read(self, folder, form="asc"):
        return read_drawing(self.save(folder, form))


def bare(*entities, blocks=""):
    """A file with no header or tables. Each entity is its codes and values, between spaces."""
    sections = f"0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {' '.join(entities)}"
    return "\n".join([*sections.split(), "0", "ENDSEC", "0", "EOF", ""])


def read_text(folder, content):
    path = folder / "typed.dxf"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_drawing(path)
