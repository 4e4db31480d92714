"""Importing from made-up downloads, whose head counts can be worked out on paper."""

import re
import tomllib

import openpyxl
import pytest

import htncomp
from htncomp.errors import InputError
from htncomp.files.sources.country import find_country
from htncomp.files.sources.recipe import read_recipe
from tests.builders import command
from tests.download_builders import SHARES, SURVEY, ncdrisc, ncdrisc_long, save, un_tables, who

CRUDE, STANDARDISED = ncdrisc(), ncdrisc({"Age standardised (30-79 years)": SHARES})
PREVIOUS = {"shares_of": "previous", "units": "percent"}
COUNTS = [400_000, 200_000, 100_000, 40_000]
PEOPLE = un_tables()["popF.txt"]


@pytest.fixture
def imported(tmp_path):
    def run(files, country="Ghana", **options):
        found = htncomp.import_data(save(tmp_path / "in", files), country=country, out=tmp_path / "out", **options)
        databook = htncomp.load(tmp_path / "out").databook
        return found, [databook.series(name, "women") for name in ("all_people", "all_dx", "all_tx", "all_con")]

    return run


def counts(rows):
    return [row.values[-1] for row in rows]


def codes(found):
    return {warning.code for warning in found.warnings}


@pytest.mark.parametrize(
    ("files", "warned"),
    [
        ({"a.csv": CRUDE}, set()),
        *(({"a.csv": CRUDE.replace(",", s).encode(e)}, set()) for s, e in (("\t", "utf-16"), (";", "utf-8-sig"))),
        ({"a.csv": "A title\n\n" + CRUDE}, set()),
        ({"a.csv": STANDARDISED}, {"WI01"}),
        ({"a.csv": ncdrisc_long()}, {"WI01"}),
        (who(), {"WI01"}),
        (who(observatory=True), {"WI01"}),
    ],
)
def test_each_layout_gives_the_head_counts_and_their_error(imported, files, warned):
    found, rows = imported(files)
    assert counts(rows) == COUNTS
    assert rows[0].uncertainty == round(50_000 / 1.959964)
    assert codes(found) == warned
    assert ("Assumption" in rows[0].source) == bool(warned)


def test_ages_are_pooled_by_people_and_care_by_cases(imported):
    bands = {f"{a}-{a + 4}": (0.2, 0.3, 0.2, 0.1) if a < 55 else (0.6, 0.7, 0.4, 0.2) for a in range(30, 80, 5)}
    quoted = "\n".join('"' + line.replace(",", '","') + '"' for line in ncdrisc(bands).splitlines())
    found, rows = imported({"a.csv": quoted.encode("utf-8-sig"), "b.csv": STANDARDISED})
    assert counts(rows) == [100_000 + 300_000, 30_000 + 210_000, 20_000 + 120_000, 10_000 + 60_000]
    assert not found.warnings


def test_every_file_is_accounted_for(imported, tmp_path):
    raised = who(observatory=True)["CONTROL.csv"].replace("NCD_HYP_CONTROL_A", "BP_04")
    found, _ = imported({"a.csv": STANDARDISED, "b.csv": CRUDE, "c.csv": raised, "d.pdf": "x"})
    assert {*found.used, *found.passed_over} == set(map(str, (tmp_path / "in").iterdir()))
    standardised, bp, other = (why for _, why in sorted(found.passed_over.items()))
    assert "head counts" in standardised and "first bar" in bp and "known layout" in other


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("40,50,50,40", PREVIOUS),
        ("40,50,25,10", {"shares_of": "all", "units": "percent"}),
        ("40%,50%,50%,40%", PREVIOUS),
        ("0.4,0.5,0.25,0.1", {"shares_of": "all", "units": "fraction"}),
    ],
)
def test_one_survey_year_gives_a_steady_country(imported, tmp_path, row, options):
    found, rows = imported({"s.csv": SURVEY.replace("40,50,50,40", row), "a.csv": CRUDE}, **options)
    assert (counts(rows), codes(found)) == (COUNTS, {"WI03", "WI04"})
    run = htncomp.simulate(htncomp.load(tmp_path / "out")).runs["Baseline"]
    assert run.values("all_con")[-1] == pytest.approx(40_000, rel=0.02)


def test_a_workbook_of_other_ages_is_flagged_and_its_errors_combine(imported, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Our survey"])
    book.active.append([*SURVEY.split("\n")[0].split(","), "Treated lower", "Treated upper", "Source"])
    book.active.append(["Both", 2015, "18-69", 40, 50, 50, 40, 40, 60, "STEPS {0}"])
    book.save(save(tmp_path / "in", {}) / "s.xlsx")
    found, rows = imported({}, **PREVIOUS)
    assert counts(rows) == COUNTS and "WI02" in codes(found)
    assert rows[2].uncertainty == round(20_000 / 1.959964)
    assert "STEPS {0}" in rows[2].source and "18-69" in rows[2].source


@pytest.mark.parametrize(
    ("files", "options", "code"),
    [
        ({"s.csv": SURVEY.replace("Year", "Yaer")}, PREVIOUS, "I02"),
        ({"a.csv": CRUDE[:-12]}, {}, "I03"),
        ({"a.csv": CRUDE.replace("0.4,", "40,")}, {}, "I04"),
        ({"s.csv": SURVEY}, {"shares_of": "previous", "units": "fraction"}, "I04"),
        ({"a.csv": CRUDE.replace("2018", "2017")}, {}, "I05"),
        ({"s.csv": SURVEY + "Both,2015,30-44,40,50,50,40"}, PREVIOUS, "I05"),
        ({"a.csv": CRUDE, "people.txt": PEOPLE}, {}, "I06"),
        ({"a.csv": CRUDE, "mxF5.txt": None}, {}, "I07"),
        ({"a.csv": CRUDE}, {"country": "Togo"}, "I07"),
        (who() | {"CONTROL.csv": None}, {}, "I07"),
        ({"a.csv": CRUDE, "b.csv": CRUDE}, {}, "I08"),
        ({"a.csv": CRUDE, "popF2.txt": PEOPLE}, {}, "I08"),
        ({"a.csv": CRUDE}, {"country": "Gana"}, "I10"),
        ({"a.csv": CRUDE}, {"years": "2010-2019"}, "I11"),
        ({"a.csv": CRUDE.replace("Crude", "Age standardised", 1)}, {}, "I12"),
        ({"a.csv": CRUDE.replace("0.4,", "0.1,")}, {}, "I13"),
        ({"a.csv": CRUDE, "popF.txt": PEOPLE.replace("25-29", "05-Sep")}, {}, "I14"),
        ({"s.csv": SURVEY}, {"units": "percent"}, "I16"),
        ({"s.csv": SURVEY}, {"shares_of": "all"}, "I16"),
        ({"s.csv": SURVEY.replace("40", "0.4")}, PREVIOUS, "I16"),
        ({"a.csv": CRUDE}, PREVIOUS, "I16"),
        ({"s.csv": SURVEY.replace("50,40", "60,40")}, {"shares_of": "all", "units": "percent"}, "I17"),
        ({"s.csv": SURVEY.replace("Both", "Urban")}, PREVIOUS, "I18"),
        ({"a.csv": CRUDE}, {"programs": True, "end": 2025}, "I21"),
    ],
)
def test_faults_write_nothing(imported, tmp_path, files, options, code):
    with pytest.raises(InputError, match=code):
        imported(files, **options)
    assert not (tmp_path / "out").exists()


def test_a_missing_file_a_missing_recipe_and_a_folder_in_use(imported, tmp_path):
    with pytest.raises(InputError, match="I01"):
        htncomp.import_data(tmp_path / "absent.csv", country=288, out=tmp_path)
    with pytest.raises(InputError, match="I30"):
        read_recipe("unheard-of")
    imported({"a.csv": CRUDE})
    with pytest.raises(InputError, match="D51"):
        imported({})


def test_countries_by_name_or_code():
    assert {find_country(text).iso3 for text in ("cote d’ivoire", "CIV", "384")} == {"CIV"}
    assert find_country("004").name == "Afghanistan"
    with pytest.raises(InputError, match='Did you mean "Kenya"'):
        find_country("Kenia")


def test_programs_lead_on_to_optimize_and_compare(imported, tmp_path):
    imported({"a.csv": CRUDE}, programs=True)
    study = tomllib.loads((tmp_path / "out/study.toml").read_text(encoding="utf-8"))
    assert [entry["years"] for entry in study["life_lost"]] == [100, 100]  # 1 / 1% a year
    for step in ("optimize", "compare"):
        assert command(step, tmp_path / "out", "--out", tmp_path / step, "--no-report") == 0


@pytest.mark.parametrize("country", ["Ethiopia", "IND", "404", "south africa", "Tanzania", "UGA"])
def test_import_calibrate_simulate(shared, tmp_path, capsys, country):
    fit = ("--out", tmp_path / "fit", "--no-report")
    assert command("import", shared / "data", "--country", country, "--out", tmp_path) == 0
    assert command("calibrate", tmp_path, *fit) == 0
    calibration = ("--calibration", tmp_path / "fit/calibration.xlsx")
    assert command("simulate", tmp_path, *calibration, "--out", tmp_path / "run", "--no-report") == 0
    # NCD-RisC's figures are smoothed, so the caution that the fit's intervals are too narrow is a true one.
    assert set(re.findall(r"\[(W[A-Z]\d+)\]", capsys.readouterr().err)) <= {"WC17"}
    assert command("calibrate", tmp_path / "databook.xlsx", "--fit", "cont_rate", *fit) == 0
