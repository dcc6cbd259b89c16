"""macropore estimate"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from macropore.cli import console
from macropore.errors import InputError

if TYPE_CHECKING:
    from macropore.estimation import Estimate

TABLE_TYPES = (".csv", ".xlsx", ".txt")
MOST_LISTED = 10


def command(
    horizons: Path,
    /,
    *,
    out: Path,
    scheme: str | None = None,
    land_use: str | None = None,
    crop: str | None = None,
    climate_zone: str | None = None,
    hydrologic_class: str | None = None,
    excess_rain_mm_per_day: float | None = None,
    option: list[str] | None = None,
    profile: str | None = None,
    weather: Path | None = None,
    substances: Path | None = None,
) -> None:
    """Estimate parameters, or a whole scenario, from soil survey data.

    Parameters
    ----------
    horizons
        A .csv or .xlsx with a row for each horizon, or with MACRO-DB's classes for each profile.
    out
        A .csv or .xlsx for the parameters and their rules, or a .toml for a scenario that runs.
    scheme
        footprint, macro5 or macro-db. Left out, footprint, or macro-db for a table of its classes.
    land_use
        conventional, reduced-till, no-till or perennial. Left out, it follows the crop.
    crop
        Such as "winter cereals", maize or grass, or a FOOTPRINT crop group from A to I.
    climate_zone
        FOOTPRINT's 1 to 16, or MACRO-DB's 1a to 18.
    hydrologic_class
        FOOTPRINT's L to Y. Left out, the profile drains freely.
    excess_rain_mm_per_day
        Rain less evaporation at field capacity, in place of the climate zone's.
    option
        Any other option as NAME=VALUE, such as manure=yes, flow_tree=2007 or drain_depth_m=1.1.
    profile
        The one profile to take from the table.
    weather
        Daily weather for the scenario. Left out, it is generated from Châteaudun's climate.
    substances
        A table of substances for the scenario, as `macropore focus` takes it.
    """
    from macropore.estimation import parameter_table
    from macropore.formats.tables.table import write_table

    suffix = out.suffix.lower()
    if suffix not in (*TABLE_TYPES, ".toml"):
        raise InputError.at(out, f"the name must end in {', '.join(TABLE_TYPES)} or .toml")
    if suffix != ".toml" and (weather or substances):
        raise InputError("--weather and --substances are for a scenario; give --out a .toml")
    if out.exists() and horizons.exists() and out.samefile(horizons):
        raise InputError.at(out, "this is the input; give --out another name")
    flags = {
        "scheme": scheme,
        "land_use": land_use,
        "crop": crop,
        "climate_zone": climate_zone,
        "hydrologic_class": hydrologic_class,
        "excess_rain_mm_per_day": excess_rain_mm_per_day,
    }
    estimates = _estimates(horizons, _options(flags, option or []), profile, suffix == ".toml")
    if suffix == ".toml":
        _write_scenario(estimates[0], out, weather, substances)
    else:
        write_table(parameter_table(estimates), out)
    _say(estimates)
    if suffix == ".toml" and not weather:
        console.say("The weather is generated from Châteaudun's climate; --weather takes your own.")
    if suffix == ".toml" and not substances:
        console.say("The scenario has no substances yet; --substances takes a table of them.")
    console.say(f"Wrote {out}")


def _options(flags: dict[str, Any], others: list[str]) -> dict[str, Any]:
    options = {name: value for name, value in flags.items() if value is not None}
    for text in others:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.lower().replace("-", "_")
        if not equals:
            raise InputError(f"--option {text}: write NAME=VALUE")
        if name in options:
            raise InputError(f"{name} is given twice")
        options[name] = value.replace(",", ".") if value[:1].isdigit() else value
    return options


def _estimates(
    table: Path, options: dict[str, Any], name: str | None, only_one: bool
) -> list["Estimate"]:
    from macropore.estimation import Options
    from macropore.estimation.estimating import estimate_all, warn_of
    from macropore.estimation.reading import read_profiles
    from macropore.scenario.declaration import did_you_mean

    Options.from_dict(options)
    profiles = read_profiles(table)
    names = [each.name for each in profiles]
    if name is not None:
        if name not in names:
            raise InputError.at(table, f"there is no profile {name}{did_you_mean(name, names)}")
        profiles = [profiles[names.index(name)]]
    elif only_one and len(names) > 1:
        listed = ", ".join(map(console.printable, names[:MOST_LISTED]))
        raise InputError.at(
            table,
            f"a scenario has one soil, so choose one of the {len(names)} with --profile: "
            f"{listed}{', ...' * (len(names) > MOST_LISTED)}",
        )
    estimates = estimate_all(profiles, options)
    warn_of(estimates)
    return estimates


def _write_scenario(soil: "Estimate", out: Path, weather: Path | None, table: Path | None) -> None:
    from macropore.formats.toml import write_toml

    scenario = soil.scenario(weather=weather)
    if table:
        from macropore.screening.substances import read_substances

        scenario = soil.scenario(weather=weather, substances=read_substances(table)(scenario))
    write_toml(scenario, out)


def _say(estimates: list["Estimate"]) -> None:
    from macropore.report.numbers import number

    if len(estimates) > MOST_LISTED:
        horizons = sum(len(each.horizons) for each in estimates)
        console.say(f"{len(estimates)} profiles with {horizons} horizons")
        filled = Counter(
            name
            for each in estimates
            for horizon in each.horizons
            for name, value in horizon.properties.items()
            if not value.given
        )
        for name, count in filled.items():
            console.say(f"  {name} was estimated or defaulted in {count}; its rule column says how")
        if free := sum(not each.options.hydrologic_class for each in estimates):
            console.say(f"  {free} profiles have no hydrologic class, and drain freely")
        return
    shown = ("TPORV", "XMPOR", "KSM", "KSATMIN", "ASCALE")
    for each in estimates:
        options = each.options
        about = [options.scheme, options.land_use, options.crop]
        about += [f"class {options.hydrologic_class}"] * bool(options.hydrologic_class)
        console.say(f"{console.printable(each.name) or 'Profile'}: {', '.join(map(str, about))}")
        rows = [
            [
                horizon.name,
                f"{horizon.top_cm:g}-{horizon.bottom_cm:g}",
                horizon.texture_class,
                horizon.flow_class or "",
                *(number(horizon.values.number(name)) for name in shown),
            ]
            for horizon in each.horizons
        ]
        console.say_table([["Horizon", "cm", "Texture", "Flow class", *shown], *rows])
        if "DRAINDEP" in each.values:
            depth, spacing = each.values.number("DRAINDEP"), each.values.number("SPACE")
            console.say(f"  Drains at {depth:g} m, {number(spacing)} m apart.")
        for note in each.notes:
            console.say(f"  {note}")
