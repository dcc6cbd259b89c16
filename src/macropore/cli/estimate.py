"""macropore estimate"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from macropore.cli import console
from macropore.errors import InputError

if TYPE_CHECKING:
    from macropore.estimation import Estimate
    from macropore.estimation.survey import Profile
    from macropore.notes import Note
    from macropore.scenario import Scenario, Substance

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
    depth_cm: float | None = None,
    lysimeter: bool | None = None,
    latitude: float | None = None,
    option: list[str] | None = None,
    profile: str | None = None,
    column: list[str] | None = None,
    sheet: str | None = None,
    weather: Path | None = None,
    rain: Path | None = None,
    weather_column: list[str] | None = None,
    weather_site: str | None = None,
    fill_gaps_days: int | None = None,
    climate: str | None = None,
    start: str | None = None,
    end: str | None = None,
    calendar: Path | None = None,
    substances: Path | None = None,
    substance_column: list[str] | None = None,
    substance_sheet: str | None = None,
    into: Path | None = None,
    only_horizons: str | None = None,
    only_parameters: str | None = None,
) -> None:
    """Estimate parameters, or a whole scenario, from soil survey data.

    Parameters
    ----------
    horizons
        A .csv or .xlsx with a row for each horizon, or with MACRO-DB's classes for each profile.
    out
        A .csv or .xlsx for the parameters and their rules, or a .toml for a scenario that runs.
    scheme
        footprint, moeys, macro5 or macro-db. Left out, footprint, or macro-db for its classes.
    land_use
        conventional, reduced-till, no-till or perennial. Left out, it follows the crop.
    crop
        Such as "winter cereals", maize, grass or "bare soil", or a crop group from A to I.
    climate_zone
        FOOTPRINT's 1 to 16, or MACRO-DB's 1a to 18.
    hydrologic_class
        FOOTPRINT's L to Y, or a word. Permeable substrate and deep groundwater: free (L, the
        default). Slowly permeable substrate: slow-drained (Y) with field drains, else slow (W) if
        wet only at depth, or very-slow (X). Hard rock or tight clay: impermeable-drained (U) or
        impermeable (R). Low-lying land: low-lying-drained (Q) or low-lying (O).
    excess_rain_mm_per_day
        Rain less evaporation at field capacity, in place of the climate zone's or the weather's.
    depth_cm
        Depth of the simulated profile. Left out, 2 m, or to the rock in some classes.
    lysimeter
        The profile is a lysimeter, as deep as its horizons, whose base seeps when saturated.
    latitude
        In degrees north.
    option
        Any other option as NAME=VALUE, such as manure=yes, harvest_day=232 or drain_depth_m=1.1.
    profile
        The one profile to take from the table.
    column
        Which heading is which column, and in what unit, as in "oc=Corg [g/kg]".
    sheet
        The sheet of a workbook.
    weather
        Daily or hourly weather for the scenario. Left out, it is generated.
    rain
        Daily or hourly rain, if it is in a file of its own.
    weather_column
        As --column, for the weather.
    weather_site
        The site or station, where the weather has several.
    fill_gaps_days
        The longest gap in the weather to fill.
    climate
        The FOCUS site, such as Hamburg, whose climate generates weather. Left out, Châteaudun.
    start
        The first day of the run. Left out, that of the weather.
    end
        The day after its last. Left out, the run takes all the weather.
    calendar
        A table of crops with their dates: crop, sowing or emergence, and harvest.
    substances
        A table of substances, as `macropore focus` takes it, or a .toml of [[substances]], which
        may be tracers and have applications on dates.
    substance_column
        As --column, for the substances.
    substance_sheet
        As --sheet, for the substances.
    into
        A .toml or .par whose hydraulic parameters are replaced by estimates, in a copy.
    only_horizons
        With --into, the scenario's horizons to change, by number or name, as in 1,Bt.
    only_parameters
        With --into, the parameters to change, as in KSM,KSATMIN,ASCALE.
    """
    from macropore.estimation import parameter_table
    from macropore.estimation.estimating import estimate_all
    from macropore.estimation.reading import read_profiles
    from macropore.formats.tables.table import write_table
    from macropore.screening.substances import read_substances

    suffix = out.suffix.lower()
    if suffix not in (*TABLE_TYPES, ".toml"):
        raise InputError.at(out, f"the name must end in {', '.join(TABLE_TYPES)} or .toml")
    parts: dict[str, Any] = {"weather": weather, "rain": rain, "climate": climate}
    parts |= {"start": start, "end": end, "calendar": calendar}
    only_scenario = parts | {"substances": substances}
    if suffix != ".toml" and (idle := [f"--{name}" for name, x in only_scenario.items() if x]):
        raise InputError(f"only a scenario takes {' and '.join(idle)}; give --out a .toml")
    if into and (suffix != ".toml" or any(only_scenario.values())):
        raise InputError("--into changes only the soil, and writes a .toml; leave out the rest")
    if not substances and (substance_column or substance_sheet):
        raise InputError("--substance-column and --substance-sheet need --substances")
    if not into and (only_horizons or only_parameters):
        raise InputError("--only-horizons and --only-parameters need --into")
    for file in filter(None, (into, horizons, weather, rain, calendar, substances)):
        if out.exists() and file.exists() and out.samefile(file):
            raise InputError.at(out, "this is the input; give --out another name")
    reading = {"columns": weather_column, "site": weather_site, "fill_gaps_days": fill_gaps_days}
    if stated := {key: value for key, value in reading.items() if value}:
        if not weather:
            raise InputError("--weather-column, --weather-site and --fill-gaps-days need --weather")
        parts["weather"] = {"met_file": str(weather.absolute()), **stated}
    flags = {
        "scheme": scheme,
        "land_use": land_use,
        "crop": crop,
        "climate_zone": climate_zone,
        "hydrologic_class": hydrologic_class,
        "excess_rain_mm_per_day": excess_rain_mm_per_day,
        "profile_depth_cm": depth_cm,
        "lysimeter": lysimeter,
        "latitude_deg": latitude,
    }
    options = _options(flags, option or [])
    profiles = _chosen(read_profiles(horizons, column, sheet), profile, suffix == ".toml")
    if into:
        _write_changed(into, profiles[0], options, only_horizons, only_parameters, out)
    elif suffix == ".toml":
        given = {name: value for name, value in parts.items() if value is not None}
        how = substance_column, substance_sheet
        read = partial(read_substances, substances, *how) if substances else None
        _write_scenario(profiles[0], options, given, read, out)
    else:
        estimates = estimate_all(profiles, options)
        write_table(parameter_table(estimates), out)
        _say(estimates)
    console.say(f"Wrote {out}")


def _options(flags: dict[str, Any], others: list[str]) -> dict[str, Any]:
    from macropore.estimation import Options

    options = {name: value for name, value in flags.items() if value is not None}
    for text in others:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.lower().replace("-", "_")
        if not equals:
            raise InputError(f"--option {text}: write NAME=VALUE")
        if name in options:
            raise InputError(f"{name} is given twice")
        options[name] = value.replace(",", ".") if value[:1].isdigit() else value
    Options.from_dict(options)
    return options


def _chosen(profiles: list["Profile"], name: str | None, only_one: bool) -> list["Profile"]:
    from macropore.scenario.declaration import did_you_mean

    table = profiles[0].place.at(row=None, item="")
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
    return profiles


def _write_changed(
    path: Path,
    profile: "Profile",
    options: dict[str, Any],
    horizons: str | None,
    parameters: str | None,
    out: Path,
) -> None:
    from macropore.estimation.transfer import transfer
    from macropore.formats.toml import write_toml
    from macropore.inputs.loading import load
    from macropore.notes import collecting, ordered

    with collecting() as found:
        before = load(path)
        after = transfer(before, profile, horizons, parameters, options)
    after = after.updated(notes=ordered(after.notes, found))
    write_toml(after, out)
    console.say_notes(note for note in after.notes if note not in before.notes)


def _write_scenario(
    profile: "Profile",
    options: dict[str, Any],
    parts: dict[str, Any],
    substances: Callable[[], Callable[["Scenario"], list["Substance"]]] | None,
    out: Path,
) -> None:
    from macropore.estimation.estimating import estimate_in_weather
    from macropore.formats.toml import write_toml
    from macropore.notes import collecting, ordered

    soil = estimate_in_weather(profile, options, parts)
    with collecting() as found:
        scenario = soil.scenario(**parts)
        if substances:
            scenario = soil.with_substances(scenario, substances()(scenario))
    scenario = scenario.updated(notes=ordered(scenario.notes, found))
    write_toml(scenario, out)
    _say([soil], [note for note in scenario.notes if note not in soil.notes])
    console.say_notes(note for note in scenario.notes if note.weight == "warning")
    if not substances:
        console.say("The scenario has no substances yet; --substances takes a table of them.")


def _say(estimates: list["Estimate"], more: Sequence["Note"] = ()) -> None:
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
        if doubtful := sum(bool(each.warnings) for each in estimates):
            console.say(f"  {doubtful} profiles have warnings; the column notes has them all")
        if free := sum(not each.options.hydrologic_class for each in estimates):
            console.say(f"  {free} profiles have no hydrologic class, and drain freely")
        _say_plain(note for note in estimates[0].notes if note.kind == "conversion")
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
        _say_plain(note for note in (*each.notes, *more) if not note.place.file)
    _say_plain(dict.fromkeys(x for each in estimates for x in (*each.notes, *more) if x.place.file))


def _say_plain(notes: Iterable["Note"]) -> None:
    for note in notes:
        if note.weight != "warning":
            console.say(f"  {console.printable(note)}")
