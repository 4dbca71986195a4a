"""DXF drawings: `reading`, `matching`, `design` and `writing`. They import ezdxf, slowly."""
