"""The keys of a .par, in MACRO's order. What they mean is in the scenario's declarations."""

from macropore.scenario.variables import VARIABLES

GENERAL = "GENERAL PARAMETERS"
PHYSICAL = "PHYSICAL PARAMETERS"
PROPERTIES = "PROPERTIES"
OPTIONS = "OPTIONS"
SOLUTE = "SOLUTE PARAMETERS"
CROP = "CROP PARAMETERS"
SITE = "SITE PARAMETERS"
IRRIGATION = "IRRIGATION PARAMETERS"
SETUP = "SETUP"
TILLAGE = "TILLAGE PARAMETERS"
OUTPUTS = "OUTPUTS"
BOUNDARY = "BOUNDARY AND INITIAL CONDITIONS"
INFORMATION = "INFORMATION"


def _keys(names: str, per: str = "") -> dict[str, str]:
    return dict.fromkeys(names.split(), per)


# For each key, what it has a value for: "horizon", "layer" and so on, or "" if it has just one.
KEYS: dict[str, dict[str, str]] = {
    GENERAL: {"RUNID": "", "NUMERICAL LAYERS": "", "NHORIZON": "", "NLAYER": ""},
    PHYSICAL: _keys("NHORIZONS")
    | _keys("ALPHA ASCALE CTEN GAMMA KSATMIN KSM N RESID STONE TPORV TRAPAIR WILT", "horizon")
    | _keys("XMPOR ZA ZM ZN ZP", "horizon"),
    PROPERTIES: _keys("NHORIZONS") | _keys("CLAY HTICK NLAYER ORGC THICKNESS", "horizon"),
    OPTIONS: _keys(
        "AVERAGET AVERAGEX BOUNDARY CHAPAR CROP CRUST DEGKIN DRIVING EVAPORATE INITIAL IRRIGATE "
        "KINETIC MASSUNITS METABOLITE RAINFALL SOLUTE TEMPINI TILEDRAIN VARTENSION"
    ),
    SOLUTE: _keys(
        "CANDEG CONC DIFF DV EXPB FCONVERT FEXT FRACEQ FRACK FRACMAC FSTAR PF1 PF2 SORPRATE TREF "
        "TRESP KOC ZMIX NHORIZONS"
    )
    | _keys("AEXC DEGMAL DEGMAS DEGMIL DEGMIS FREUND ZKD", "horizon"),
    CROP: _keys("NCROPS")
    | _keys(
        "ATTEN BETA CANCAP CFORM CRITAIR DFORM FAWC HCROP HMAX IDMAX IDMAX2 IDSTART IDSTART2 IHARV "
        "IHARV2 LAIC LAIHAR LAIMAX LAIMIN NCROP RI50 ROOTDEP ROOTINIT ROOTMAX RPIN RSMIN RSURF "
        "WATEN VPD50 ZALP ZDATEMIN ZDATEMIN2 ZHMIN",
        "crop",
    ),
    SITE: _keys(
        "ALBEDO ANNAMP ANNTAV DRAINDEP DWRL LAYERD PHI RAINCO RGWFLOW RINTEN SNOWCO SNOWMF SPACE "
        "ZMET"
    ),
    IRRIGATION: _keys("IRRSAME CRITDEF IRRYEARS")
    | _keys("NIRRIGATIONS", "year")
    | _keys("IRRDAY IRRSTART IRREND AMIR CONCI ZFINT", "irrigation"),
    SETUP: _keys(
        "DATEFILE DRIVINGFILE DRIVINGPERIOD ENDDATE OUTPUTFILE METFILE METPERIOD NUMLAYERS OUTINTD "
        "OUTINTM PERIODFILE10 STARTDATE RAINFALLFILE TENSIONFILE TOTPHYSLAYER"
    ),
    TILLAGE: _keys(
        "CRUSTSTA DUMMY GAMMASEAL GAMMATILL HALFCRUS HALFRAIN KSMSEAL KSMTILLE MACDCH MACPCH NTILL "
        "XMPORSEAL ZNSEAL"
    )
    | _keys("TASCALE TILLCONS TILLDAY TILLINT TILLLAY", "tillage"),
    OUTPUTS: _keys("NSINGLE NLAYERED"),
    BOUNDARY: _keys("AREA BGRAD BOTEN CONCIN CONSTSTA GWFLUX IASCALE")
    | _keys("SOLINIT TEMPINI THETAINI", "layer"),
    INFORMATION: _keys("TEXT"),
}

# The key that says how many there are of each.
COUNTS = {
    "horizon": (GENERAL, "NHORIZON"),
    "layer": (GENERAL, "NLAYER"),
    "crop": (CROP, "NCROPS"),
    "year": (IRRIGATION, "IRRYEARS"),
    "irrigation": (IRRIGATION, "NIRRIGATIONS"),
    "tillage": (TILLAGE, "NTILL"),
}
DATE_KEYS = ("STARTDATE", "ENDDATE")
TEXT_KEYS = tuple(key for key in KEYS[SETUP] if "FILE" in key or "PERIOD" in key)
EVENT_KEYS = tuple(key for key, per in KEYS[IRRIGATION].items() if per == "irrigation")

# What the number of a switch stands for.
SWITCHES: dict[str, dict[int, object]] = {
    "AVERAGEX": {1: "end", 2: "mean"},
    "BOUNDARY": {1: "gradient", 2: "no_flow", 3: "water_table", 4: "tension", 5: "lysimeter"},
    "CROP": {1: "bare", 2: "annual", 3: "perennial"},
    "EVAPORATE": {1: "given", 2: "penman_monteith"},
    "INITIAL": {1: False, 2: True},
    "MASSUNITS": {1: "ug", 2: "mg", 3: "g", 4: "kg"},
    "RAINFALL": {1: False, 2: True},
    "SOLUTE": {1: None, 2: "pesticide", 3: "tracer", 4: "tritium"},
    "TILEDRAIN": {1: True, 2: False},
}
ON_OFF: dict[int, object] = {0: False, 1: True}
# The one parameter that each kind of bottom uses.
BOTTOM_KEYS = {"gradient": "BGRAD", "water_table": "GWFLUX", "tension": "BOTEN"}
# In the .par's unit of mass per m³, where the scenario has mg/m³.
MASS_KEYS = ("CONC", "CONCIN", "SOLINIT")

SINGLE_OUTPUTS = _keys(
    "RRNRAIN ACCMELT PWT INFILMI INFILMA CINFIL RAIN CETA EPOT CCEPOT CCETA TPRECIP TTPRECIP SSEEP "
    "TSEEP CRES SRUNOFF WWW TRUNOFF TFLOWOUT TFLOW TSTOREMI TSTOREMA PRECIRR PRECIRA SEEPMI "
    "SEEPMIAC PSOIL UPT CPSOIL CUPT ESOIL ETA WETACT CESOIL CETC CCET GSRAT GSTOT WATEREQ BOTFLOW "
    "DRAINCON TMAX TMIN SMICIN SMACIN GRCON TAV GLOBAL TSOUT TSS SSS TSRUN TPAM TCAM TADMI TADMA "
    "TDEG TUPT SAMS CDEG DRAINLOS DSOLTOSS DSOLTMIC TSOLTMIC ELOSS SSRAT SSTOT CFOUT ACFOUT "
    "TCOLLMA TCOLLMI CFDRAIN ACFDRAIN TDEC TIMMOB GENERATE GSINK CFDRS ACFDRS PC"
)
LAYERED_OUTPUTS = _keys(
    "THETA THETI THETT TMPOR CPSI ZUPTAKE WOUT EXCHANGE THETAMA WFLOWOUT DRAINFLO DRAINMI THETAM "
    "TEMP SOLMIC SOLMAC SFLOW SFLOWOUT CEXCH DEGMIC DEGMAC SOLIMOB PAM CAM ADMI ADMA PAMT CAMT "
    "PCAA COLCMI COLCMA SFDMI SFDMA ZAM SFSDMA SFSDMI GAMMA Z XMPOR ALPHA KSM ZN ASCALE TRAP_AIR "
    "TSEXT KSATMIN TPORV ADMI_KIN"
)
ALL_OUTPUTS = SINGLE_OUTPUTS | LAYERED_OUTPUTS
# MACRO writes its results a group at a time, under these titles in a .sum.
GROUPS = {
    "X": "Miscellaneous (water)",
    "T": "Water balance",
    "G": "Miscellaneous (others)",
    "D": "Solute balance",
    "GP": "Parameters",
}


def group_of(output: str) -> str:
    if output in VARIABLES:
        return VARIABLES[output].group
    return {"THETAM": "X", "SOLIMOB": "G", "TSEXT": "GP"}.get(output, "D")
