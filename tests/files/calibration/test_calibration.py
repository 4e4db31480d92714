import numpy as np
import pytest
from openpyxl import Workbook

import htncomp
from htncomp.errors import Findings, InputError
from htncomp.files.calibration.book import read_calibration, write_calibration
from htncomp.files.databook.book import read_databook
from htncomp.files.framework.file import read_framework
from htncomp.model.calibration import Calibration, Factors
from tests.conftest import SHARED

BOOKS = sorted(f"{p.parent.name}/{p.name}" for p in SHARED.glob("atomica/cases/*/calibration*.xlsx")) or ["none"]
HEADER = ["par", "pop", "meta_y_factor", "men", "women"]
FACTORS = [HEADER, ["loss", None, 2, 0.25, None]]
STATE = [[name, sex, 10] for name in ("sus", "undx", "scr", "dx", "tx", "con") for sex in ("men", "women")]


@pytest.fixture(scope="module")
def kenya():
    return htncomp.load("kenya")


def read_sheets(study, folder, sheets, findings):
    book = Workbook()
    book.remove(book.active)
    for name, rows in ({"Y-factors": FACTORS} | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "calibration.xlsx")
    return read_calibration(folder / "calibration.xlsx", study.framework, study.databook, findings)


def rewrite(path, target):
    framework = read_framework(path.with_name("framework.xlsx"), Findings())
    databook = read_databook(path.with_name("databook.xlsx"), framework, Findings())
    calibration = read_calibration(path, framework, databook, Findings())
    write_calibration(calibration, framework, databook, target)
    return calibration, framework, databook


def test_atomica_finds_factors_on_transfers_and_interactions(shared, atomica, tmp_path):
    case = shared / "atomica/cases/tb"
    _, framework, databook = rewrite(case / "calibration.xlsx", tmp_path / "book.xlsx")
    pairs = {c.name: next(iter(c.pairs)) for c in (*databook.transfers, *databook.interactions) if c.pairs}
    factors = {(name, a): Factors(shared=2, by_population={b: 0.3}) for name, (a, b) in pairs.items()}
    write_calibration(Calibration(factors=factors), framework, databook, tmp_path / "book.xlsx")
    project = atomica.Project(
        framework=str(case / "framework.xlsx"), databook=str(case / "databook.xlsx"), do_run=False
    )
    project.parsets[0].load_calibration(str(tmp_path / "book.xlsx"))
    assert any(transfer.pairs for transfer in databook.transfers)
    for name, (origin, destination) in pairs.items():
        found = project.parsets[0].get_par(name, origin)
        assert (found.meta_y_factor, found.y_factor[destination]) == (2, 0.3)


def test_factors_multiply_and_blanks_mean_one(kenya, tmp_path):
    found = read_sheets(kenya, tmp_path, {}, Findings())
    assert [found.factor("loss", "men"), found.factor("loss", "women"), found.factor("fail_rate", "men")] == [0.5, 2, 1]


@pytest.mark.parametrize("name", BOOKS)
def test_corpus_book_survives_writing(shared, tmp_path, name):
    first, framework, databook = rewrite(shared / "atomica/cases" / name, tmp_path / "book.xlsx")
    findings = Findings()
    again = read_calibration(tmp_path / "book.xlsx", framework, databook, findings)
    assert again.state == first.state
    assert not findings.warnings
    for quantity, origin in {*first.factors, *again.factors}:
        for population in again.factors[quantity, origin].by_population:
            assert again.factor(quantity, population, origin) == first.factor(quantity, population, origin)


@pytest.mark.parametrize(
    "name",
    ["hypertension_dyn/calibration_state.xlsx", "timed_saved_state/calibration.xlsx"],
)
def test_written_book_gives_the_same_numbers_in_atomica(shared, atomica, tmp_path, name):
    path = shared / "atomica/cases" / name
    rewrite(path, tmp_path / "book.xlsx")
    framework, databook = (str(path.with_name(file)) for file in ("framework.xlsx", "databook.xlsx"))
    project = atomica.Project(framework=framework, databook=databook, do_run=False, sim_dt=1 / 12)
    values = []
    for book in (path, tmp_path / "book.xlsx", None):
        parset = project.parsets[0].copy()
        if book:
            parset.load_calibration(str(book))
        values.append([comp.vals for pop in project.run_sim(parset).model.pops for comp in pop.comps])
    np.testing.assert_allclose(values[1], values[0], rtol=1e-12)
    assert not np.allclose(values[2], values[0])


@pytest.mark.parametrize(
    ("code", "sheets"),
    [
        ("C01", {"Y-factors": [["name", "factor"]]}),
        ("C01", {"Y-factors": []}),
        ("C02", {"Y-factors": [[*HEADER, "men"]]}),
        ("C03", {"Y-factors": [*FACTORS, FACTORS[1]]}),
        ("C03", {"Initialization": STATE * 2}),
        ("C04", {"Y-factors": [HEADER, ["loss", None, -1]]}),
        ("C05", {"Y-factors": [HEADER, ["beta", None, 2]]}),
        ("C06", {"Initialization": [["year", 2020]]}),
        ("C07", {"Initialization": [["sus", "men", -5]]}),
        ("C08", {"Initialization": [["sus", "men", 5, 5]]}),
        ("C09", {"Metadata": [["htncomp format version", 2]]}),
        ("X07", {"Y-factors": [HEADER, ["loss", None, "half"]]}),
    ],
)
def test_faults(kenya, tmp_path, code, sheets):
    with pytest.raises(InputError) as caught:
        read_sheets(kenya, tmp_path, sheets, Findings())
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("code", "sheets"),
    [
        ("WC01", {"Y-factors": [*FACTORS, ["los", None, 2]]}),
        ("WC01", {"Y-factors": [*FACTORS, ["fail_rate", "men", 2]]}),
        ("WC01", {"Y-factors": [*FACTORS, ["undx", None, 2]]}),
        ("WC02", {"Y-factors": [[*HEADER[:3], "mne"], FACTORS[1]]}),
        ("WC04", {"Initialization": [*STATE, ["sus", "boys", 1]]}),
        ("WC05", {"Initialization": STATE[1:]}),
        ("WC06", {"Initialisation": STATE}),
    ],
)
def test_unused_input_is_warned_of(kenya, tmp_path, code, sheets):
    findings = Findings()
    read_sheets(kenya, tmp_path, sheets, findings)
    assert [warning.code for warning in findings.warnings] == [code]


def test_a_factor_for_a_population_of_another_type_is_warned_of(shared, tmp_path):
    path, findings = shared / "atomica/cases/combined/calibration_inexact.xlsx", Findings()
    read_calibration(path, *rewrite(path, tmp_path / "book.xlsx")[1:], findings)
    assert ("WC03", "I2") in [(warning.code, warning.place.cell) for warning in findings.warnings]
