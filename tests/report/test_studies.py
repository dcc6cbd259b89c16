"""The words in the reports of studies."""

from pathlib import Path

from macropore.report.studies.text import run_rows
from macropore.studies import batch

STUDIES = Path(__file__).parents[2] / "examples" / "studies"


def test_a_batch_names_its_figures_in_words_with_their_depth_and_unit():
    outputs = ["Herbicide:past_leaching_depth_mg_per_m2", "Herbicide:TSOUT"]
    heading, _ = run_rows(batch(STUDIES / "lysimeter.toml", outputs=outputs), 10)
    assert heading[-2:] == ["Leached past 100 cm, Herbicide (mg/m²)", "Herbicide:TSOUT"]
