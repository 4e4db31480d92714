"""Made-up downloads for Ghana: 100,000 people in each five-year band, dying at 1% a year."""

from htncomp.errors import Findings
from htncomp.files.sources.country import find_country
from htncomp.files.sources.downloads import read_downloads
from htncomp.files.sources.evidence import gather_evidence
from htncomp.files.sources.recipe import read_recipe

SHARES = (0.4, 0.5, 0.25, 0.1)
SURVEY = "Sex,Year,Age,Prevalence,Diagnosed,Treated,Controlled\nBoth,2015,30-79,40,50,50,40\n"
YEARS, SEXES = (2017, 2018, 2019), ("Men", "Women")


def evidence_from(folder, country):
    downloads = read_downloads([folder], find_country(country), None, None, Findings())
    return gather_evidence(downloads, read_recipe("hypertension"), range(2005, 2020), Findings())


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def un_tables():
    files = {}
    for sex in "FM":
        for name, dates, value in (
            (f"pop{sex}", (2000, 2020), 100),
            (f"pop{sex}projMed", (2025, 2050), 100),
            (f"mx{sex}5", ("1995-2000", "2050-2055"), 0.01),
        ):
            rows = [(288, f"{age}-{age + 4}", value, value) for age in range(25, 105, 5)]
            files[f"{name}.txt"] = table([("country_code", "age", *dates), *rows], "\t")
    return files


def ncdrisc(by_age=None):
    stages = ("diagnosed", "treated", "controlled")
    names = ["Prevalence of hypertension", *(f"Proportion of {s} hypertension among all hypertension" for s in stages)]
    ends = ("", " lower 95% uncertainty interval", " upper 95% uncertainty interval")
    rows = [("Country", "ISO", "Sex", "Year", "Age", *(name + end for name in names for end in ends))]
    for age, shares in (by_age or {"Crude (30-79 years)": SHARES}).items():
        figures = [round(share + step, 4) for share in shares for step in (0, -0.05, 0.05)]
        rows += [("Ghana", "GHA", sex, year, age, *figures) for sex in SEXES for year in YEARS]
    return table(rows)


def ncdrisc_long():
    limits = [f"{end} limit of 95% credible interval" for end in ("Lower", "Upper")]
    names = [
        "Hypertension",
        *(f"Proportion {s} among hypertenion" for s in ("detected/Aware", "treated", "controlled")),
    ]
    rows = [
        ("Ghana", sex, "Age-standardised (30-79 years)", 2019, name, share, share - 0.05, share + 0.05)
        for sex in SEXES
        for name, share in zip(names, SHARES, strict=True)
    ]
    return table([("Country", "Sex", "Age", "Year", "Variable", "Prevalence or proportion", *limits), *rows])


def who(observatory=False):
    headings = "IND_CODE,DIM_GEO_CODE_M49,DIM_SEX,DIM_TIME,RATE_PER_100_N,RATE_PER_100_NL,RATE_PER_100_NU"
    headings, country = ("GHO,COUNTRY,SEX,YEAR,Numeric,Low,High", "GHA") if observatory else (headings, 288)
    files = {}
    for name, share in zip(("PREVALENCE", "DIAGNOSIS", "TREATMENT", "CONTROL"), SHARES, strict=True):
        figures = [100 * share + step for step in (0, -5, 5)]
        rows = [(f"NCD_HYP_{name}_A", country, sex, year, *figures) for sex in ("MALE", "FEMALE") for year in YEARS]
        files[f"{name}.csv"] = table([[headings], *rows])
    return files


def save(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in (un_tables() | files).items():
        if text is not None:
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder
