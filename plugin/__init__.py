"""winze schedules an underground mine for the highest NPV, and proves how close it came.

    result = winze.solve("project.toml", time_limit=60)
    result.save("out")

The public names are those in __init__.pyi, and docs/python.md describes them. Each is imported on
first use, so that `import winze` is instant.
"""

import lazy_loader

from winze.home import keep_kernels_at_home

keep_kernels_at_home()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
