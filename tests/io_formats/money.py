"""A small mine with costs, metals, prices and destinations, as files."""

from tests.plugin.planner import write_mine

ACTIVITIES = """ID,Type,Zone,Duration,Tonnes,Ore Tonnes,Au (g/t),Cu (%),Metres,Z
DEC,DECLINE,Z1,10,1500,0,,,20,1250
DRIVE,ORE-DRIVE,Z1,10,1000,1000,2,0.2,15,1200
STOPE,STOPE,Z2,10,8000,8000,5,0.5,,1200
"""
COSTS = """Name,Kind,Rate,Per,Where,At,From
Development,opex,4600 $/m,Metres,,,
Development,capex,"7,500 $/m",Metres,Type=DECLINE,,
Stoping,,42 $/t,Tonnes,Type=STOPE,,
Milling,,34 $/t,Ore Tonnes,,Mill,
Royalty,royalty,3.5%,,,,
Overheads,,30k$/month,,,,
Shaft,capital,2 M$,once,,,2027-02-01
"""
METALS = "Name,Grade,Recovery\nGold,Au (g/t),92%\nCopper,Cu (%),0.85\n"
PRICES = "Year,Gold ($/oz),Copper ($/t)\n2027,2400,9000\n2028,2300,\n"
DESTINATIONS = """Name,Kind,Where,Max,From,Opening,Au (g/t),Cu (%)
Mill,plant,,9000,,,,
Low grade,stockpile,Au (g/t)<2.5,30000,,5000,1.5,0.1
"""
MATERIAL = '[material]\nquantity = "Ore Tonnes"\ndestinations = "destinations.csv"\n'


def money_mine(folder, keys="", destinations=DESTINATIONS, **tables):
    usual = {"activities": ACTIVITIES, "costs": COSTS, "metals": METALS, "price_table": PRICES}
    keys += MATERIAL if destinations else ""
    tables = {"links": None, "limits": None} | usual | tables
    path = write_mine(folder, days=500, keys=keys, **tables)
    (folder / "destinations.csv").write_text(destinations or "", encoding="utf-8")
    return path


def costs_mine(folder, costs, **more):
    """With nothing but these costs."""
    none = {"metals": None, "price_table": None, "destinations": None}
    return money_mine(folder, costs=costs, **none | more)
