"""All that the synthetic site's planner knows besides the export, as winze's tables."""

from pathlib import Path

import tomlkit

_DEVELOPMENT = "Development,operating,{} $/m,Metres,Type={}"
_STOPES = "Type=CUT-FILL|FLOOR-PULL|STOPE-MINING|UP-HOLE"
TABLES = {
    "costs": (
        "Name,Kind,Rate,Per,Where,At,From",
        "Royalty,royalty,3.5%,revenue",
        "Declines,capital,7500 $/m,Metres,Type=DECLINE",
        "Vent raises,capital,140000,each,Type=VENT-RAISE",
        "Plant,capital,25 M$,once,,,2027-06-01",
        _DEVELOPMENT.format(6000, "ACCESS"),
        _DEVELOPMENT.format(5200, "FOOTWALL"),
        _DEVELOPMENT.format(4600, "CROSSCUT|ORE-DRIVE"),
        f"Stoping,operating,42 $/t,Tonnes,{_STOPES}",
        "Stoping,operating,70 $/t,Tonnes,Type=CUT-FILL",
        "Drilling,operating,38 $/m,Drill Metres",
        "Fill,operating,40,Fill m3,Type=PASTE-FILL",
        "Fill,operating,10,Fill m3,Type=ROCK-FILL",
        "Slot raises,operating,60000,each,Type=SLOT-RAISE",
        "Support,operating,35000,each,Type=SUPPORT",
        'Haulage,operating,"3 + 0.012 * max(1500 - Z, 0)",Tonnes',
        "Milling,operating,34 $/t,Ore Tonnes,,Mill",
        "Rehandling,operating,2.50 $/t,Ore Tonnes,,ROM pad|Low grade",
        "Overheads,operating,3 M$,month",
    ),
    "metals": ("Name,Grade,Unit,Recovery", "Gold,Au (g/t),oz,92%", "Copper,Cu (%),t,85%"),
    "price_table": ("Year,Gold,Copper", "2027,2400,9000", "2028,2300", "2029,2200"),
    "purchases": (
        "Name,Limit,Capital,Monthly Cost,From",
        "Fourth jumbo,Jumbo,1800000,90000,2027-07-01",
    ),
    "calendars": (
        "Name,From,To",
        *(f"Shutdown,{year}-12-22,{year}-12-31" for year in range(2027, 2031)),
    ),
    "destinations": (
        "Name,Kind,Where,Max",
        "Mill,plant,,120000",
        "ROM pad,stockpile,,40000",
        "Low grade,stockpile,Au (g/t)<2.5,300000",
    ),
}
SETTINGS = {
    "currency": "$",
    "discount_rate": 0.08,
    "tax_rate": 0.3,
    "write_off_years": 5,
    "budget_until": "2027-12-31",
}


def put_in(project_file: Path) -> None:
    """Add them to an imported project."""
    files = {key: f"{key}.csv" for key in TABLES}
    for key, rows in TABLES.items():
        project_file.with_name(files[key]).write_text("\n".join(rows) + "\n", "utf-8")
    material = {"quantity": "Ore Tonnes", "per": "month", "destinations": files.pop("destinations")}
    settings = tomlkit.parse(project_file.read_text("utf-8")).unwrap()
    whole = settings | SETTINGS | files | {"material": material}
    project_file.write_text(tomlkit.dumps(whole), "utf-8")
