"""What each flow is called, and its colour."""

from community.charts import palette

FLOWS = {
    "solar": ("Solar", palette.SOLAR),
    "wind": ("Wind", palette.SOURCES["wind"]),
    "hydro": ("Hydro", palette.SOURCES["hydro"]),
    "chp": ("CHP", palette.SOURCES["chp"]),
    "diesel": ("Diesel", palette.SOURCES["diesel"]),
    "generation": ("Generators", palette.GENERATION),
    "discharge": ("Discharge", palette.DISCHARGE),
    "received": ("From neighbours", palette.COMMUNITY),
    "grid_import": ("Grid import", palette.GRID_IMPORT),
    "load": ("Load", palette.LOAD),
    "appliances": ("Appliances", palette.APPLIANCES),
    "heat": ("Heat", palette.HEAT),
    "charge": ("Charge", palette.CHARGE),
    "sent": ("To neighbours", palette.COMMUNITY),
    "grid_export": ("Grid export", palette.GRID_EXPORT),
    "neighbours": ("Shared", palette.COMMUNITY),
    "lost": ("Lost", palette.LOSS),
}
