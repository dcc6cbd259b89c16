"""Write leachate.csv and drain-flow.csv: runs with other values than are given, and with noise."""

from pathlib import Path

import numpy as np
import pandas as pd

import macropore

HERE = Path(__file__).parent
GENERATOR = np.random.default_rng(1)


def fortnightly(scenario: macropore.Scenario) -> pd.DataFrame:
    results = macropore.run(scenario)
    daily = 24 * results["SSS"].to_pandas().assign(water=results["WWW"].to_series())
    return daily.resample("2W").sum()[:-1]


def noisy(values: pd.Series) -> pd.Series:
    return values.clip(lower=0) * GENERATOR.lognormal(0, 0.12, len(values))


lysimeter = macropore.load(HERE / "lysimeter.toml")
# Each example has its own truth, which differs only in what that example estimates.
tracer = fortnightly(lysimeter.replace("Bromide", ROOTMAX=0.5, BETA=0.75, FSTAR=0.25, AEXC_all=6))
sprayed = fortnightly(lysimeter.replace("Herbicide", KOC=35, dt50_days=40))
concentration = noisy(1000 * sprayed["Herbicide"] / sprayed["water"]).where(sprayed["water"] > 1)
table = {
    "water A (mm)": noisy(tracer["water"]).round(1),
    "water B (mm)": noisy(tracer["water"]).round(1),
    "bromide (kg/ha)": noisy(tracer["Bromide"] / 100).round(3),
    "herbicide (ug/L)": concentration.map(lambda x: "<0.05" if x < 0.05 else f"{x:.3g}", "ignore"),
}
pd.DataFrame(table).to_csv(HERE / "leachate.csv", index_label="date", lineterminator="\n")

# 60 % of this field feeds the drains, and the gauge's errors last some days.
field = macropore.load(HERE / "drains.toml").replace(GWFLUX=2e-5, KSATMIN_2=15)
flow = 0.6 * 24 * macropore.run(field)["SSEEP"].to_series()
errors = pd.Series(GENERATOR.normal(0, 0.4, len(flow)), flow.index).ewm(alpha=0.3).mean()
flow = (flow * np.exp(errors)).round(2).rename("drain flow (mm)")
winters = flow[(flow.index.month >= 11) | (flow.index.month <= 3)]
winters.to_csv(
    HERE / "drain-flow.csv", index_label="date", date_format="%Y-%m-%d", lineterminator="\n"
)
