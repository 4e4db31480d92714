import pytest

from htncomp.errors import InputError
from htncomp.files.sources.ncdrisc import read_ncdrisc
from htncomp.files.sources.recipe import read_recipe
from htncomp.files.sources.wpp import read_mortality, read_population
from htncomp.model.evidence import Estimate

SURVEY = """\
Country,ISO,Sex,Year,Age,P,P lower 95% uncertainty interval,P upper 95% uncertainty interval
Côte d'Ivoire,CIV,Men,2001,Crude (30-79 years),0.31,0.21,0.41
Côte d'Ivoire,CIV,Men,2000,Crude (30-79 years),0.3,0.2,0.4
Côte d'Ivoire,CIV,Women,2000,Crude (30-79 years),0.5,0.4,0.6
Kenya,KEN,Men,2000,Crude (30-79 years),0.7,0.6,0.8
"""
PEOPLE = "country_code\tname\tage\t2015\t2020\n1\tA\t30-34\t1.5\t2\n1\tA\t100+\t0\t0\n2\tB\t30-34\t9\t9\n"


def saved(folder, text, name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def read_survey(path):
    return read_ncdrisc(path, "CIV", "Men", [2000, 2001], {"p": "P"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_survey_rows_are_picked_and_put_in_order_however_saved(tmp_path, encoding, separator):
    text = SURVEY.replace(",", separator).replace("\n", "\r\n\r\n").replace("0.31", '"0.31"')
    text = text.replace("Year", "YEAR")
    found = read_survey(saved(tmp_path, text, encoding=encoding))
    assert found == {"p": Estimate((0.3, 0.31), (0.2, 0.21), (0.4, 0.41))}


@pytest.mark.parametrize(
    ("old", "new", "code", "cell"),
    [
        ("ISO", "Code", "I02", ""),
        (SURVEY, "", "I02", ""),
        (",0.21,0.41", "", "I03", "A2"),
        ("0.31", "0,31", "I03", "A2"),
        ("0.31", "31", "I04", "F2"),
        ("0.31", "nan", "I04", "F2"),
        ("0.31", "", "I04", "F2"),
        ("2001", "2000", "I05", "D3"),
        ("Country", "P", "I05", "F1"),
        ("CIV", "GHA", "I10", ""),
        ("2001", "2002", "I11", ""),
        ("Crude", "Age standardised", "I12", "E2"),
        ("0.31", "0.11", "I13", "F2"),
    ],
)
def test_survey_faults_name_their_cell(tmp_path, old, new, code, cell):
    with pytest.raises(InputError) as caught:
        read_survey(saved(tmp_path, SURVEY.replace(old, new)))
    assert (caught.value.code, caught.value.place.cell) == (code, cell)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="I01"):
        read_survey(tmp_path / "absent.csv")


def test_population_joins_estimates_to_projections_in_people(tmp_path):
    projection = saved(tmp_path, "country_code\tage\t2020\t2025\n1\t30-34\t7\t3\n", "projection.tsv")
    band = read_population([saved(tmp_path, PEOPLE), projection], 1).bands[30]
    assert (band.years, band.values) == ((2015, 2020, 2025), (1500, 2000, 3000))


def test_death_rates_are_dated_mid_period(tmp_path):
    band = read_mortality(saved(tmp_path, "country_code\tage\t2015-2020\n1\t30\t0.004\n"), 1).bands[30]
    assert (band.years, band.values) == ((2017.5,), (0.004,))


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("2015\t2020", "2010-2015\t2015-2020", "I02"),
        ("1.5", "-1.5", "I04"),
        ("100+", "30-34", "I05"),
        ("\n1\t", "\n3\t", "I10"),
        ("100+", "05-Sep", "I14"),
    ],
)
def test_population_faults(tmp_path, old, new, code):
    with pytest.raises(InputError, match=code):
        read_population([saved(tmp_path, PEOPLE.replace(old, new))], 1)


def test_a_framework_without_a_recipe_is_refused():
    with pytest.raises(InputError, match="I30"):
        read_recipe("unheard-of")
