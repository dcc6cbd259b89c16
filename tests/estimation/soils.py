"""Small profiles to test with."""

from macropore.estimation import estimate

TEXTURES = {"fine": (50, 35), "medium": (20, 40), "coarse": (4, 10)}


def row(name, top, bottom, texture="medium", **more):
    clay, silt = TEXTURES[texture]
    properties = {"clay_pct": clay, "silt_pct": silt, "sand_pct": 100 - clay - silt}
    properties |= {"oc_pct": 1.5 if top == 0 else 0.5, "bulk_density": 1.45, "ph": 6.5}
    return {"horizon": name, "top_cm": top, "bottom_cm": bottom} | properties | more


def loam(texture="medium", **subsoil):
    """Ap over B over C. `subsoil` changes the B."""
    return [
        row("Ap", 0, 25, texture),
        row("B", 25, 120, texture) | subsoil,
        row("C", 120, 200, texture),
    ]


def one(rows, **options):
    """With the horizons as they are given, unless the options ask for a harrowed layer."""
    [soil] = estimate(rows, **{"harrowed_cm": 0} | options)
    return soil


def column(soil, name):
    return [horizon.values[name].value for horizon in soil.horizons]


def classes(soil):
    return " ".join(horizon.flow_class for horizon in soil.horizons)
